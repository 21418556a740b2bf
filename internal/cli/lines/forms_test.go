package lines

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

func le(text string) string {
	return encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text)
}

func be(text string) string {
	return encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text)
}

func TestEveryFormGivesTheSameKeys(t *testing.T) {
	// In UTF-16 the second key has the bytes of CR and LF within its characters.
	const a, b, c = "café au lait", "上不😀", "z"
	const text, mark = a + "\n" + b + "\n" + c + "\n", utf8Mark
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	for name, form := range map[string]string{
		"LF":               text,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(text, "\n", "\r"),
		"mixed":            a + "\n" + b + "\r\r\n" + c + "\n\r",
		"no final end":     text[:len(text)-1],
		"blank lines":      "\n\r\n" + strings.ReplaceAll(text, "\n", "\n\n"),
		"mark":             mark + text,
		"joined marks":     mark + a + "\n" + mark + mark + b + "\n" + mark + c + "\n" + mark,
		"UTF-16LE":         le(mark + crlf),
		"UTF-16BE":         be(mark + text),
		"joined UTF-16":    le(mark+a+"\n") + be(mark+b+"\n") + be(mark+c),
		"UTF-32LE":         encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), text),
		"UTF-32BE":         encoded(utf32.UTF32(utf32.BigEndian, utf32.UseBOM), text),
		"gzip":             gzipped(text),
		"gzip members":     gzipped(text[:4]) + gzipped("") + gzipped(text[4:]),
		"padded gzip":      gzipped(text) + "\x00\x00\x00",
		"gzip of UTF-16":   gzipped(le(mark + crlf)),
		"zstd":             zstded(text),
		"zstd frames":      skippableFrame + zstded(text[:4]) + skippableFrame + zstded(text[4:]),
		"compressed twice": gzipped(zstded(mark + text)),
	} {
		t.Run(name, func(t *testing.T) {
			got := readText(t, form, Options{})
			wantKeys(t, got, a, b, c)
			if len(got.warnings) > 0 {
				t.Errorf("warned: %q", got.warnings)
			}
		})
	}
}

func TestOptions(t *testing.T) {
	field := func(n int, delimiter string) Options { return Options{Field: n, Delimiter: delimiter} }
	for _, c := range []struct {
		text    string
		opts    Options
		keys    []string
		warning string // a pattern for the only warning
	}{
		{"", Options{}, nil, ""},
		{"a\nb \n c\n", Options{}, []string{"a", "b ", " c"}, `:2: .*"b ".*--trim`},
		{"a\nb\u00a0\n", Options{}, []string{"a", "b\u00a0"}, `:2: .*--trim`},
		{" a\t\n \n\u3000b\u200b\nà\n", Options{Trim: true}, []string{"a", "b", "à"}, ""},
		{"a\n\"b\"\n", Options{}, []string{"a", `"b"`}, `:2: .*--field 1`},
		{"title\r\n\r\nhead\r\na\r\n", Options{Skip: 3}, []string{"a"}, ""},

		{"a\r\ncaf\xe9\r\n\xe9\r\n", Options{}, []string{"a", "caf\xe9", "\xe9"}, `:2: byte 0xE9.*--encoding windows-1252`},
		{"caf\xe9\x80\n", Options{Encoding: "Windows-1252"}, []string{"café€"}, ""},
		{"\xd6\xd0\xce\xc4\n", Options{Encoding: "gbk"}, []string{"中文"}, ""},
		{"\x82\n", Options{Encoding: "cp437"}, []string{"é"}, ""},
		{utf8Mark + "é\n", Options{Encoding: "latin1"}, []string{"é"}, ""},
		{"\xff\xfe\x00\n", Options{Encoding: "bytes"}, []string{"\xff\xfe\x00"}, ""},
		{le("é\n"), Options{}, []string{"\xe9\x00", "\x00"}, `:1: .*--encoding utf-16le`},
		{be("é\n"), Options{}, []string{"\x00\xe9\x00"}, `:1: .*--encoding utf-16be`},
		{be("a\n"), Options{Encoding: "utf-16"}, []string{"a"}, ""},
		{le("a\n"), Options{Encoding: "utf-16"}, []string{"a"}, ""},

		{"a\r\nb\x00\x00c", Options{NUL: true}, []string{"a\r\nb", "c"}, ""},
		{"one\x00two\x00", Options{}, []string{"one\x00two\x00"}, `:1: .*-z`},
		{"a\nb", Options{NUL: true}, []string{"a\nb"}, `:1: .*leave out -z`},

		{"1,a\n,,\n \n\"2,x\",\"b \"\"B\"\", b\",y\n3, \"c\"\n", field(2, ""), []string{"a", `b "B", b`, "c"}, ""},
		{"a;\"two\r\nlines\"\r\nb;x\r\n", field(1, ";"), []string{"a", "b"}, ""},
		{"\"a\r\nb\",1\r\n", field(1, ","), []string{"a\nb"}, `:1: .*line 2`},
		{"a\t\"\nb\t\"\nc\t1\n", field(1, "tab"), []string{"a", "c"}, `:1: .*line 2`},
		{"\"Al\" Y\t1\n", field(1, `\t`), []string{`"Al" Y`}, `:1: .*closing quote`},
		{"5BAA6:37\r\n", field(1, ":"), []string{"5BAA6"}, ""},
		{"joe:\"pw\n", field(2, ":"), []string{`"pw`}, ""},
		{"Jan  5 x\n Jan 15 y\n", field(3, " "), []string{"x", "y"}, ""},
		{"a§b\n", field(2, "§"), []string{"b"}, ""},
		{"1,a\n2,\n", field(2, ","), []string{"a"}, `:2: field 2 is empty`},
		{"a;1\n", field(1, ","), []string{"a;1"}, `:1: .*--delimiter ';'`},
		{"https://a/\n", field(1, ","), []string{"https://a/"}, ""},
		{"<!DOCTYPE html>\n", Options{}, []string{"<!DOCTYPE html>"}, `input:1: this looks like an HTML`},
		{"a\nb\rc\nd\n", Options{}, []string{"a", "b", "c", "d"}, `:2: a lone CR`},
		{"a\rb\r\n", Options{}, []string{"a", "b"}, `:1: a lone CR`},
		{"1,a\r2,b\n", field(2, ","), []string{"a", "b"}, `:1: a lone CR`},
		{"1,\"a\nb\"\r2,c\r", field(1, ","), []string{"1", "2"}, ""},
		{"0.0.0.0 a\t# ad\n\t0.0.0.0\t \tb\n", field(2, "space"), []string{"a", "b"}, ""},
		{"0.0.0.0 a\n#0.0.0.0 off\n", field(2, "space"), []string{"a", "off"}, `:2: "off" .*--comment '#'`},
		{"1|\"a\n2|x\n3|b\"\n4|y\n", field(1, "|"), []string{"1", "4"}, `:1: .*line 3`},
		{"1,\"a,x\n2,b\",y\n", field(1, ","), []string{"1"}, `:1: .*line 2`},
		{"1,x,\"a, b\nc\"\n", field(1, ","), []string{"1"}, ""},
		{"\"aa\",\"x\"\",1\n\"bb\",\"y\",2\n", field(1, ","), []string{"aa", "bb"}, `:1: .*not closed.*field 2`},
		{"a,1\nb,\"2\nc,3\n", field(1, ","), []string{"a", "b", "c"}, `:2: .*not closed`},
		{"1, a \n", Options{Field: 2, Trim: true}, []string{"a"}, ""},
	} {
		t.Run(fmt.Sprintf("%q", c.text), func(t *testing.T) {
			got := readText(t, c.text, c.opts)
			wantKeys(t, got, c.keys...)
			wantWarning(t, got, c.warning)
		})
	}
}

// wantWarning expects one warning that matches pattern, or none if that is empty.
func wantWarning(t *testing.T, got result, pattern string) {
	t.Helper()
	if pattern == "" && len(got.warnings) > 0 ||
		pattern != "" && (len(got.warnings) != 1 || !regexp.MustCompile(pattern).MatchString(got.warnings[0])) {
		t.Errorf("warnings %q, want %q", got.warnings, pattern)
	}
}

func TestBadLines(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		want []string
	}{
		{"1,\"a\nb\"\n\x1b[2J\n", Options{Field: 2}, []string{"input:3: no field 2", `"\x1b[2J"`}},
		{"1;a\n", Options{Field: 2}, []string{"input:1", "--delimiter ';'"}},
		{"a,1\nb,\"2\nc,3\n", Options{Field: 2}, []string{"input:2", "not closed", "--skip-bad"}},
		{"a,\"1\nb,\"2\n", Options{Field: 2}, []string{"input:1", "not closed"}},
		{le(utf8Mark+"a\nb") + "c", Options{}, []string{"input:2", "within a character"}},
		{le(utf8Mark+"a\n") + "\x00\xd8a\x00", Options{}, []string{"input:2", "surrogate"}},
		{"a\n\x81\n", Options{Encoding: "gbk"}, []string{"input:2", "not valid gbk"}},
	} {
		wantError(t, readText(t, c.text, c.opts).err, c.want...)
	}
}

func TestLinesAgainstModel(t *testing.T) {
	ends := regexp.MustCompile("\r\n|\r|\n")
	piece := rapid.SampledFrom([]string{"a", "bc", " ", "\n", "\n", "\r", "\r\n", utf8Mark, "é", strings.Repeat("x", 61)})
	rapid.Check(t, func(rt *rapid.T) {
		text := strings.Join(rapid.SliceOfN(piece, 0, 200).Draw(rt, "text"), "")
		var keys, places []string
		for i, line := range ends.Split(text, -1) {
			if line = strings.TrimLeft(line, utf8Mark); line != "" {
				keys, places = append(keys, line), append(places, fmt.Sprint("standard input:", i+1))
			}
		}
		if got := readText(t, text, Options{}); got.err != nil || !slices.Equal(got.keys, keys) || !slices.Equal(got.places, places) {
			rt.Fatalf("got %q at %q, %v; want %q at %q", got.keys, got.places, got.err, keys, places)
		}
	})
}

func TestFieldsAgainstCSVWriter(t *testing.T) {
	cell := rapid.StringOfN(rapid.SampledFrom([]rune("ab,;\t\"\n ")), 1, 6, -1)
	rapid.Check(t, func(rt *rapid.T) {
		var out bytes.Buffer
		w := csv.NewWriter(&out)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(rt, "delimiter")
		w.UseCRLF = rapid.Bool().Draw(rt, "crlf")
		rows := rapid.SliceOf(rapid.SliceOfN(cell, 3, 3)).Draw(rt, "rows")
		if err := w.WriteAll(rows); err != nil {
			rt.Fatal(err)
		}
		for field := 1; field <= 3; field++ {
			var keys []string
			for _, row := range rows {
				keys = append(keys, row[field-1])
			}
			got := readText(t, out.String(), Options{Field: field, Delimiter: string(w.Comma)})
			if got.err != nil || !slices.Equal(got.keys, keys) {
				rt.Fatalf("field %d: got %q, %v; want %q", field, got.keys, got.err, keys)
			}
		}
	})
}

func TestQuoteAndEscape(t *testing.T) {
	for got, want := range map[string]string{
		Quote([]byte("é\x1b\xff\"")):                 `"é\x1b\xff\""`,
		Quote([]byte("x" + strings.Repeat("é", 50))): `"x` + strings.Repeat("é", 39) + `"...`,
		Escape("C:\\é \n\x9b\u009b\u202e"):           `C:\é \n\x9b\u009b\u202e`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
