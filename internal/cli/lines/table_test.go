package lines

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestColumnIsFoundHoweverSaved(t *testing.T) {
	for name, text := range map[string]string{
		"plain":              "id,email\n1,a\n2,b\n",
		"first, other case":  utf8Mark + "EMAIL;id\r\na;1,5\r\nb;2\r\n",
		"tabs":               "name, first\t Email \nx,y\ta\nz\tb\n",
		"bars":               "id|email\n1|a\n2|b\n",
		"quoted":             "\"the\nid\",\"email\"\n\"1\",\"a\"\n2,b",
		"sep line":           "sep=:\nid:email\n1:a\n2:b\n",
		"titles":             "Members, by name\n\"Made today\n\n,,\nid,email,note\n1,a,\n,,\n2,b,\"x\"\n",
		"title is the name":  "Email\n\nid;email\n1;a\n2;b\n",
		"padded title":       "Email,,\nid,email,n\n1,a,1\n2,b,2\n",
		"value is the name":  "id,email,channel\n1,a,email\n2,b,Email\n",
		"unnamed index":      ",email,channel\n0,a,email\n1,b,post\n",
		"one column":         "email\na\n\"b\"\n",
		"joined files":       "id,email\n1,a\nid,email\n2,b\n",
		"commented header":   "# Write by post, email\n# id,email\n1,a\n2,b\n",
		"exact case decides": "Email,email\nx,a\ny,b\n",
	} {
		t.Run(name, func(t *testing.T) {
			got := readText(t, text, Options{Column: "email"})
			wantKeys(t, got, "a", "b")
			wantWarning(t, got, "")
		})
	}
}

func TestColumnIsFoundInEachInput(t *testing.T) {
	got := read(Options{Column: "k"}, writeFile(t, "a", "k,v\na,1\n"), writeFile(t, "b", ""), writeFile(t, "c", "v;K\n2;b\n"))
	wantKeys(t, got, "a", "b")
}

func TestKeysOfRecords(t *testing.T) {
	hosts := Options{Field: 2, Rest: true, Delimiter: "space", Comment: "#"}
	member := func(path string) Options { return Options{JSON: true, Column: path} }
	for _, c := range []struct {
		text    string
		opts    Options
		keys    string // parted by bars
		warning string
	}{
		{"#pw\na #b\n", Options{}, "#pw|a #b", ""},
		{"# x\n  ! y\na#b\t# c\nd !\n", Options{Comment: "#!"}, "a#b|d", ""},
		{"# x\n; y\n1 ; ref\n 2\t# note\n3;4\n", Options{Numbers: true}, "1|2|3;4", ""},
		{"Apt #5,7 # note\n;x,8\n# end\n", Options{Numbers: true, Field: 2}, "7|8", ""},
		{"\"a #1\",\"b #2\" # c,\"\n# \"\nd,e # f\n", Options{Field: 2, Comment: "#"}, "b #2|e", ""},
		{"# x\n0.0.0.0 a b\t# c\n#0.0.0.0 off\n::1\td \n", hosts, "a|b|d", ""},
		{"0.0.0.0 a #ad\n", Options{Field: 2, Rest: true, Delimiter: "space"}, "a|#ad", `:1: "#ad" .*--comment`},
		{"1,a,,\"b\"\"\",\"c\"\"\"\n", Options{Field: 2, Rest: true}, `a|b"|c"`, ""},

		{"\nword\na\n", Options{Header: true}, "a", ""},
		{"# x\nid;name\n1;a,b\n", Options{Header: true, Field: 2, Comment: "#"}, "a,b", ""},
		{"Report\nid,name\n", Options{Header: true, Field: 1}, "id", `:2: .*line 1 has 1.*--skip`},
		{"Report,\nid,name\n", Options{Header: true, Field: 1}, "id", `:1: .*--skip`},
		{"name\nDoe, J\n", Options{Column: "name"}, "Doe, J", ""},
		{"name,k\nx,a\nDoe,J,b\n", Options{Column: "k"}, "a|J", `:3: the row has 3 fields`},
		{"name,k\nx,a,\n", Options{Column: "k"}, "a", ""},
		{"name,via\nx,k\ny,z\n", Options{Column: "k"}, "z", `:2: .*taken for the header`},

		{`{"id":"no","user":{"n":{"id":0},"id":"a"}}` + "\n \n" + ` {"user":{"id":18446744073709551615}} `, member("user.id"), "a|18446744073709551615", ""},
		{`{"user.id":1.50}` + "\n" + `{"us\u0065r":{"id":"\u00e9\"\ud83d\ude00"}}`, member("user.id"), `1.50|é"😀`, ""},
		{`{"a":{"b.c":1}}` + "\n" + `{"a":0,"a.b":{"c":2}}` + "\n" + `{"a.b.c":0,"a":{"b.c":0,"b":{"c":3}}}`, member("a.b.c"), "1|2|3", ""},
		{`{"a":[{"b.c":0},{"b":"{\"c\":0}","b.c":1}]}`, member(".a.1.b.c"), "1", ""},
		{`{"a":"hi \ud83d"}` + "\n" + `{"a":"hi \uD83E"}` + "\n" + `{"a":"hi \ufffd"}`, member("a"), "hi \xed\xa0\xbd|hi \xed\xa0\xbe|hi \ufffd", `:1: .*surrogate`},
		{`{"a":"é\u00e9\\ud83d\ude00\n\ud83d\ud83d\ude00\ud83d\u0041"}`, member("a"), "éé\\ud83d\xed\xb8\x80\n\xed\xa0\xbd😀\xed\xa0\xbdA", `:1: .*surrogate`},
		{`{"a":"힣\ufffd\ud83d\ude00"}`, member("a"), "힣\ufffd😀", ""},
		{`{"ab":1,"@a*":2}`, member(".@a*"), "2", ""},
		{`{"a":""}` + "\n" + `{"a":"b"}`, member("a"), "b", `:1: field "a" is empty`},
	} {
		t.Run(fmt.Sprintf("%q", c.text), func(t *testing.T) {
			got := readText(t, c.text, c.opts)
			wantKeys(t, got, strings.Split(c.keys, "|")...)
			wantWarning(t, got, c.warning)
		})
	}
}

func TestBadTablesAndObjects(t *testing.T) {
	email, id := Options{Column: "email"}, Options{JSON: true, Column: "user.id"}
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{"Title\nid;E-Mail\n1;a\n", email, `no column is named "email"; the columns are "id", "E-Mail"`},
		{"id,mail\n" + strings.Repeat("1,a\n", mostTitleRows) + "x,email\n", email, `the columns are "id", "mail"`},
		{"id,channel\n1,email\n2,post\n", email, `the columns are "id", "channel"`},
		{`{"email":"a"}`, email, "--jsonl"},
		{"Email,EMAIL\n", email, "columns 1 and 2"},
		{"Email\nMade today\nid,email\n", email, "give --skip 2"},
		{"id,email\n1\n", email, "input:2: no field 2 (email)"},
		{"Title\na,b\n", Options{Header: true, Field: 2}, "the header has no field 2"},
		{"# x\n", Options{Field: 2}, "--comment '#'"},
		{strings.Repeat("a,", MaxFields+1), Options{Field: 1, Rest: true}, "more than 65536 keys"},
		{`{"user":{"id":12`, id, "not a whole JSON object"},
		{`{"user":{"id":1}}{"user":{"id":2}}`, id, "not a whole JSON object"},
		{`[{"user":{"id":1}}]`, id, "not a whole JSON object"},
		{`{"a":` + strings.Repeat("[", 20_000) + strings.Repeat("]", 20_000) + "}", id, "more than 10000 deep"},
		{`{"at":1,"user":{"ID":1}}`, id, `which has "at", "user.ID"`},
		{`{"user":{"id":null}}`, id, `is "null", not a string or a number; --skip-bad`},
		{"", Options{JSON: true}, "needs --field"},
		{"", Options{Field: 1, Delimiter: ";", Comment: "#;"}, "the delimiter"},
	} {
		c.opts.Stdin = strings.NewReader(c.text)
		wantError(t, read(c.opts).err, c.want)
	}
}

func TestLimitOnNesting(t *testing.T) {
	nested := func(depth int) result {
		text := `{"brackets":"\"[{","deep":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + `,"a":1}`
		return readText(t, text, Options{JSON: true, Column: "a"})
	}
	wantKeys(t, nested(maxNesting), "1")
	wantError(t, nested(maxNesting+1).err, "more than 10000 deep")
}

func TestLimitOnHeaderColumns(t *testing.T) {
	before := strings.Repeat("x,", MaxFields-1)
	text := before + "within,x,beyond\n" + before + "a,x,b\n"
	wide := func(o Options) result {
		o.Stdin = strings.NewReader(text)
		return read(o)
	}
	got := wide(Options{Column: "within"})
	wantKeys(t, got, "a")
	wantWarning(t, got, "")
	wantError(t, wide(Options{Column: "beyond"}).err, "65538 columns", "the first 65536", "--header")
	wantKeys(t, wide(Options{Header: true, Field: MaxFields + 2}), "b")
}

func TestManyObjectsKeepTheirOrder(t *testing.T) {
	var text strings.Builder
	var want []string
	for i := range 3 * MaxBatch {
		if i%7 == 0 {
			text.WriteString("{}\n\n")
		}
		want = append(want, fmt.Sprint(i, "\t"))
		fmt.Fprintf(&text, "%s{\"a\":\"%d\\t\"}\r\n", strings.Repeat(utf8Mark, i%100/99), i)
	}
	var bad BadLines
	r, err := Open(nil, Options{JSON: true, Column: "a", SkipBad: &bad, Stdin: strings.NewReader(text.String())})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for b := new(Batch); r.Fill(b) == nil; {
		for _, key := range b.Keys {
			got = append(got, string(key))
		}
	}
	if !slices.Equal(got, want) || bad.Count != (3*MaxBatch+6)/7 {
		t.Errorf("got %d keys, which should be the %d written, and %d bad lines", len(got), len(want), bad.Count)
	}
}

func TestKeysOfALineStayInOneBatch(t *testing.T) {
	const perLine = MaxBatch - 1
	r, err := Open(nil, Options{Field: 1, Rest: true, Stdin: strings.NewReader(strings.Repeat(strings.Repeat("a,", perLine)+"\n", 3))})
	if err != nil {
		t.Fatal(err)
	}
	lines := 0
	for b, err := r.Next(); err == nil; b, err = r.Next() {
		for i := range b.Keys {
			if b.SameLine(i) != (i%perLine != 0) {
				t.Fatalf("SameLine(%d) = %v", i, b.SameLine(i))
			}
		}
		lines += len(b.Keys) / perLine
	}
	if lines != 3 {
		t.Errorf("%d whole lines", lines)
	}
}

func TestSkipBad(t *testing.T) {
	open := func(text string, bad *BadLines) *Reader {
		r, err := Open(nil, Options{Field: 2, Numbers: true, SkipBad: bad, Stdin: strings.NewReader(text)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = r.Close() })
		r.SetCheck(func(key []byte) error {
			_, err := strconv.Atoi(string(key))
			return err
		})
		return r
	}
	var bad BadLines
	var got result
	r := open("# a, comment\na,1\nb,-\n\"c\nc\"\nd,\"2\ne,\nf,3\n", &bad)
	if n, err := r.Count(nil); n != 2 || err != nil {
		t.Errorf("Count = %d, %v", n, err)
	}
	drain(r, &got)
	wantKeys(t, got, "1", "3")
	if !slices.Equal(got.places, []string{"standard input:2", "standard input:8"}) || bad.Count != 4 || !errors.Is(bad.First, strconv.ErrSyntax) {
		t.Errorf("keys at %q; passed over %+v", got.places, bad)
	}
	wantError(t, bad.First, "input:3")
	_, err := open("a,x\nb\n", &bad).Next()
	wantError(t, err, "every line is bad", "input:1")
}

func TestQuoteThatIsNeverClosedCostsOneLine(t *testing.T) {
	var bad BadLines
	row := "b," + strings.Repeat("x", 1<<20) + "\n"
	got := read(Options{Field: 1, SkipBad: &bad, Stdin: strings.NewReader("\"a,1\n" + strings.Repeat(row, 17))})
	if got.err != nil || len(got.keys) != 17 || bad.Count != 1 {
		t.Errorf("%d keys, %d bad lines, %v", len(got.keys), bad.Count, got.err)
	}
}
