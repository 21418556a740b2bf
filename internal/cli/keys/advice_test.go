package keys

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

func TestAdvisor(t *testing.T) {
	const sha1 = "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8"
	for text, want := range map[string]string{
		"# list\n127.0.0.1 localhost\n::1 localhost\n0.0.0.0\ta.example # ad\n": "input:2: this looks like a hosts file",
		"; list\n192.0.2.0/24 ; ref\n198.51.100.7\n":                            "--range ipv4",
		strings.Repeat(sha1+":3\n", 2*sampleSize):                               "--keys sha1",
		sha1[8:] + "  a.iso\n":                                                  "--keys md5 or ntlm",
		"SHA1 (a.iso) = " + sha1:                                                "--keys sha1",
		sha1[5:] + ":3\n":                                                       "range API",
		strings.Repeat("ab", 64) + " *a.iso\n":                                  "--keys hex",
		`{"a":1,"b":2}` + "\n" + `{"a":3,"b":4}`:                                "--jsonl",
		"[\n  {\n    \"a\": 1\n":                                                "jq -c",
		"Members\nid;name\n1;\"Doe; J\"\n2;Roe\n":                               "--delimiter ';'",
		"url,rank\nhttps://a.example/,1\nhttps://b.example/,2\n":                "--field NAME",
		"a\tb\nc\td\n":                                                          "--delimiter tab",

		"apple\npear\nice cream\n":                                    "",
		"Doe, Jane\nRoe, Richard\n":                                   "",
		"192.0.2.1\n192.0.2.2\n":                                      "",
		"192.0.2.1 - - [1/Jan/2026] \"GET /\" 200\n":                  "",
		sha1 + "\n" + sha1 + "\n":                                     "",
		"https://a.example/?at=1,2\nhttps://a.example/p;id=7\n":       "",
		"https://a.example/@1,2\nhttps://a.example/w_1,h_2/a.png\n":   "",
		"#1mom\n123456\n{abc}\n{}\npass,word\na:1\n[x]\n1.2.3.4\na;b": "",
		"a,b\n":    "",
		",a\n,b\n": "",
	} {
		var warnings []string
		a := Advisor{Warn: func(m string) { warnings = append(warnings, m) }}
		r, err := lines.Open(nil, lines.Options{Stdin: strings.NewReader(text)})
		if err != nil {
			t.Fatal(err)
		}
		for b, err := r.Next(); err == nil; b, err = r.Next() {
			a.See(b)
		}
		if a.End(); len(warnings) != min(len(want), 1) || !strings.Contains(strings.Join(warnings, ""), want) {
			t.Errorf("%q: warned %q, want %q", text, warnings, want)
		}
	}
}

func TestALateBlockOrWildcardIsFound(t *testing.T) {
	for text, want := range map[string]string{
		strings.Repeat("192.0.2.1\n", 5000) + "192.0.2.0/24\n":                         ":5001: .*--keys ip",
		strings.Repeat("a.example\n", 5000) + "# note\n.profile\n*.b.example\n":        ":5003: .*--keys domain",
		strings.Repeat("a.example\n", 5000) + "https://a.example/#a##b\nx@a.example\n": "^$",
	} {
		var said []string
		advisor := Advisor{Warn: func(message string) { said = append(said, message) }}
		r, err := lines.Open(nil, lines.Options{Stdin: strings.NewReader(text)})
		for err == nil {
			var b *lines.Batch
			if b, err = r.Next(); err == nil {
				advisor.See(b)
			}
		}
		if !errors.Is(err, io.EOF) || !regexp.MustCompile(want).MatchString(strings.Join(said, "\n")) {
			t.Errorf("got %q, %v; want %s", said, err, want)
		}
	}
}
