package domain

import (
	"regexp"
	"strings"
	"testing"
)

func FuzzTrimAgreesWithAPattern(f *testing.F) {
	for at := range 20 { // Each odd byte, at each place in a word.
		for _, odd := range []string{"..", "Z", "@", "[", "`", "{", "/", ":", ",", "^", "\x00", "\xc3", "\xff", "_", "-", "."} {
			f.Add(strings.Repeat("a", at) + odd + "z")
			f.Add("a" + odd + strings.Repeat("z", at))
		}
	}
	for _, seed := range []string{"", ".", "*.", "*.a.", "*..a", "a.1", "1", "a.b1", strings.Repeat("a", 253), strings.Repeat("a", 254), " .a.b. ", ".a.example", "x.ads-1.example"} {
		f.Add(seed)
	}
	valid := regexp.MustCompile(`^(?:\*?\.)?((?:[-\w]+\.)*\d*[-a-zA-Z_][-\w]*)\.?$`)
	f.Fuzz(func(t *testing.T, text string) {
		name, ok := Trim([]byte(text))
		m := valid.FindStringSubmatch(strings.TrimSpace(text))
		if ok != (m != nil && len(m[1]) <= MaxLength) || ok && string(name) != m[1] {
			t.Errorf("%q: got %q, %v; want %q", text, name, ok, m)
		}
		var want uint64
		for i := range len(text) {
			if text[i] == '.' {
				want |= 1 << i
			}
		}
		if dots, isUsual := Dots([]byte(text)); isUsual && (!ok || string(name) != strings.ToLower(text) || dots != want) || text == "x.ads-1.example" && !isUsual {
			t.Errorf("%q: Dots gives %b, %v", text, dots, isUsual)
		}
	})
}

func TestQuestions(t *testing.T) {
	for text, want := range map[string]string{
		"https://user:p@ss@A.example.:8443/x@b.example?y#z": "A.example",
		`http://a.example\@b.example`:                       "a.example",
		"//a.example?b.example":                             "a.example",
		"a.example:80":                                      "a.example",
		"a.example/ü":                                       "a.example",
		"first+last@a.example":                              "a.example",
		"mailto:x@a.example":                                "a.example",
		"http://[::1]:80/":                                  "",
		"192.0.2.1:80":                                      "",
		".":                                                 "",
		"a.example/@b.example":                              "!has the character '/'",
		"x@a.example,y@b.example":                           "!has the character '@'",
		"a.example,y@b.example":                             "!has the character ','",
		"a.example;y@b.example":                             "!has the character ';'",
		"a.example\ty@b.example":                            "!has the character '\\t'",
		"a.example?u=y@b.example":                           "!has the character '?'",
		`a.example\y@b.example`:                             `!has the character '\\'`,
		"a.example b.example":                               "!has the character ' '",
		"a.example:http":                                    "!has the character ':'",
		"https://bücher.example/":                           "!x/net/idna",
		"a..example":                                        "!empty label",
		"":                                                  "!empty label",
		"a.1":                                               "!is a number",
		strings.Repeat("a.", 130) + "a":                     "!longer than 253",
	} {
		got, err := ParseQuestion([]byte(text))
		if cause, fails := strings.CutPrefix(want, "!"); fails != (err != nil) || fails && !strings.Contains(err.Error(), cause) || !fails && string(got) != want {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}
