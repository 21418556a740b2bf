package lines

import (
	"archive/tar"
	"errors"
	"strings"
	"testing"
)

func TestMisreadTextIsNoticed(t *testing.T) {
	for _, c := range []struct {
		text string
		o    Options
		want string // in the one warning
	}{
		{le("\ufeffalice\r\n") + "1000\n1001\n1002\n1003\n" + le("\r\nbob\r\n"), Options{}, ":2: this looks like 8-bit text"},
		{be("\ufeffalice\n") + "bob\n", Options{}, ":2: this looks like 8-bit text"},
		{"ab\ncd\n", Options{Encoding: "utf-16le"}, ":1: this looks like 8-bit text"},
		{le("\ufeff上海\n马上\n上下上山\nਪੰਜਾਬੀ\nਸਤਲਜ"), Options{}, ""},
		{"a\nb" + utf8Mark + "c\n", Options{}, ":2: a byte-order mark is within"},
		{utf8Mark + utf8Mark + "a\n" + utf8Mark + "b\n" + utf8Mark + "c", Options{}, ""},
		{utf8Mark + utf8Mark + "a\r" + utf8Mark + "b\r" + utf8Mark + "c", Options{}, ""},
		{"a\ncafé\n", Options{Encoding: "windows-1252"}, ":2: this looks like UTF-8"},
		{"a\ncaf\xe9\nth\xe9", Options{Encoding: "windows-1252"}, ""},
		{utf8Mark + "café\n", Options{Encoding: "windows-1252"}, ""},
		{"\"Full\nname\",x\nalice,1\n", Options{Field: 1, Skip: 1}, ":1: the skipped lines end within quotes"},
		{"\"Full\nname\",x\nalice,1\n", Options{Field: 1, Skip: 2}, ""},
	} {
		var warnings []string
		c.o.Stdin, c.o.Warn = strings.NewReader(c.text), func(w string) { warnings = append(warnings, w) }
		r, err := Open(nil, c.o)
		for err == nil {
			_, err = r.Next()
		}
		if !isEnd(err) || len(warnings) != min(len(c.want), 1) || !strings.Contains(strings.Join(warnings, ""), c.want) {
			t.Errorf("%q: got %q and %v, want %q", c.text, warnings, err, c.want)
		}
	}
}

func TestTarIsRefused(t *testing.T) {
	for _, f := range []tar.Format{tar.FormatUSTAR, tar.FormatGNU} {
		var archive strings.Builder
		w := tar.NewWriter(&archive)
		if err := errors.Join(w.WriteHeader(&tar.Header{Name: "keys.txt", Format: f}), w.Close()); err != nil {
			t.Fatal(err)
		}
		wantError(t, read(Options{Stdin: strings.NewReader(archive.String())}).err, "a tar archive")
	}
}
