package fuzz

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// readKeys returns the keys of in, up to the first error.
func readKeys(t *testing.T, in io.Reader, o lines.Options) (keys []string, err error) {
	o.Stdin, o.MaxWindow = in, 1<<20
	o.Warn = func(warning string) { // Without this, the reader does not look for mistakes.
		if strings.ContainsAny(warning, "\n\r\x1b") {
			t.Fatalf("the warning %q is not one plain line", warning)
		}
	}
	r, err := lines.Open(nil, o)
	check(t, err)
	defer r.Close()
	for len(keys) < 1<<16 { // A little compressed input may hold no end of them.
		b, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return keys, err
		}
		for _, key := range b.Keys {
			if keys = append(keys, string(key)); len(key) == 0 || !o.KeysOnly && len(b.Lines) != len(b.Keys) {
				t.Fatalf("a batch has keys %q of lines %q", b.Keys, b.Lines)
			}
		}
	}
	return keys[:min(len(keys), 1<<16)], nil
}

// The keys do not depend on how the input arrives, or on whether the lines are
// kept, and an error is one line.
func FuzzLines(f *testing.F) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte("a\nb\n"))
	check(f, errors.Join(err, w.Close()))
	for i, text := range []string{
		"a\nb\r\nc\rd", "\xef\xbb\xbfa\n\n", "\xff\xfea\x00\n\x00=\xd8\x00\xde", "\xfe\xff\x00a\x00\r\x00\n", "a\x00b\x00",
		"x,\"a,\"\"b\"\n y , z \n", strings.Repeat("long ", 40), packed.String(), "\x28\xb5\x2f\xfd\x20\x02\x11\x00\x00a\n",
	} {
		f.Add([]byte(text), uint16(0))
		f.Add([]byte(text), uint16(29*i+1))
		f.Add([]byte(text), uint16(i<<8|i))
	}
	f.Add([]byte("title\nsep=;\nb;A\n1;\"x\ny\" # z\n2\n"), uint16(1<<13|1<<11|1<<10))
	f.Add([]byte(`{"b":[1],"a":"\u00e9"}`+"\n{\"a\":1"), uint16(1<<14|1<<13|1<<11))
	f.Add([]byte(`{"a":"\ud83d\\\ude00\ud83d\ude00\ufffd"}`), uint16(1<<14|1<<13))
	f.Add([]byte("BZh9\x17rE8P\x90\x00\x00\x00\x00"+"\x00"+"BZh9\x17rE8P\x90\x00\x00\x00\x00"), uint16(0))
	f.Add([]byte("PK\x07\x08PK\x03\x04PK\x05\x06"+strings.Repeat("\x00", 20)), uint16(0))
	f.Add([]byte("1 2\t3 ; 4\n#5 6\n"), uint16(1<<12|1<<8|32|2))
	f.Fuzz(func(t *testing.T, data []byte, choice uint16) {
		o := lines.Options{
			Field: int(choice & 3), Skip: int(choice >> 2 & 1), Trim: choice&8 != 0, NUL: choice&16 != 0,
			Encoding: []string{"", "bytes", "utf-16le", "latin1"}[choice>>6&3],
			Numbers:  choice&(1<<8) != 0, Header: choice&(1<<9) != 0, Comment: []string{"", "#"}[choice>>10&1],
		}
		if choice&(1<<11) != 0 {
			o.SkipBad = new(lines.BadLines)
		}
		if o.Rest = o.Field > 0 && choice&(1<<12) != 0; o.Field == 0 && choice&(1<<13) != 0 {
			o.Column, o.JSON = "a", choice&(1<<14) != 0 && !o.Header
		}
		if o.Field > 0 && choice&32 != 0 {
			o.Delimiter = "space"
		}
		whole, err := readKeys(t, bytes.NewReader(data), o)
		if err != nil && strings.ContainsAny(err.Error(), "\n\r\x1b") {
			t.Fatalf("the error %q is not one plain line", err)
		}
		o.KeysOnly = true
		if bare, bareErr := readKeys(t, bytes.NewReader(data), o); !slices.Equal(whole, bare) || fmt.Sprint(err) != fmt.Sprint(bareErr) {
			t.Fatalf("with lines: %q, %v; without: %q, %v", whole, err, bare, bareErr)
		}
		o.KeysOnly = len(data)%2 == 0
		dripped, dripErr := readKeys(t, iotest.OneByteReader(bytes.NewReader(data)), o)
		if err == nil && dripErr == nil && !slices.Equal(whole, dripped) || (err == nil) != (dripErr == nil) {
			t.Fatalf("at once: %q, %v; byte by byte: %q, %v", whole, err, dripped, dripErr)
		}
	})
}
