package sniff

import (
	"os"
	"strings"
	"testing"
)

func nameOf(start []byte, size int64) string {
	if t := Identify(start, size); t != nil {
		return t.Name
	}
	return ""
}

func TestFirstBytes(t *testing.T) {
	for start, want := range map[string]string{
		"":                                        "",
		"zebra\nquokka\n":                         "",
		"PAR1 is a word\n":                        "",
		"BZh9 is a password\n":                    "",
		"<b>not a page</b>":                       "",
		"\x1f\x8b\x08":                            "gzip",
		"\x50\x2a\x4d\x18\x04\x00\x00\x00":        "zstd",
		"BZh91AY&SY":                              "bzip2",
		"\ufeff\n <!DOCTYPE HTML PUBLIC":          "html",
		"<?xml version=\"1.0\"?><Error>":          "html",
		strings.Repeat("a", 257) + "ustar\x0000x": "tar",
	} {
		if got := nameOf([]byte(start), int64(len(start))); got != want {
			t.Errorf("%q is taken for %q, want %q", start, got, want)
		}
	}
}

func TestForeignFiles(t *testing.T) {
	for name, want := range map[string]string{
		"text.guava": "guava", "mitz32.guava": "guava", "plain.dcso": "dcso", "plain.bab": "bits-and-blooms",
		"short.bab": "bits-and-blooms", "mixed.roaring": "roaring", "mixed.roaring64": "roaring64", "words.txt": "",
		"text.spark": "spark", "int64le.spark": "spark", "version1.spark": "spark",
	} {
		data, err := os.ReadFile("../../interop/testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		start := data[:min(len(data), Enough)]
		if got, blind := nameOf(start, int64(len(data))), nameOf(start, -1); got != want || blind != want {
			t.Errorf("%s is taken for %q, and without its size for %q; want %q", name, got, blind, want)
		}
		if got := nameOf(start, int64(len(data))-8); got != "" && !strings.HasPrefix(want, "roaring") {
			t.Errorf("%s, cut short, is still taken for %q", name, got)
		}
	}
}
