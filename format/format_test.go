package format

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
)

func samples() []Header {
	return []Header{
		{Kind: Bloom, Width: 1, M: 32768, K: 7, Seed: 9, Capacity: 100, FPRate: 0.01, ID: 5, Items: 3, Labels: map[string]string{"b": "x=y", "a": ""}},
		{
			Kind: Counting, Layout: Classic, Keys: Hex, Width: 4, M: 1001, K: 3, ID: 6, Sealed: true, SetCells: 9, Checksum: 77,
			Sections: []Section{{Allowlist, 32}, {Attachment, 3}, {99, 0}},
		},
		{Kind: Bitmap, Keys: Decimal, Width: 1, M: 65, Min: math.MaxInt64 - 64, ID: 7},
		{Kind: Counters, Keys: IPv4, Width: 2, M: 256, Min: 1 << 24, ID: 8, Sealed: true},
	}
}

func fileOf(t *testing.T, h Header) []byte {
	t.Helper()
	b, err := h.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return le.AppendUint64(append(b, make([]byte, h.FileSize()-HeaderSize-8)...), h.ID)
}

func read(file []byte) (Header, error) { return ReadHeader(bytes.NewReader(file), int64(len(file))) }

func TestHeaderRoundTrip(t *testing.T) {
	for _, want := range samples() {
		if got, err := read(fileOf(t, want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func TestEveryHeaderByteIsChecked(t *testing.T) {
	for _, h := range samples()[:2] {
		file := fileOf(t, h)
		for at := range HeaderSize {
			file[at] ^= 1 << (at % 7)
			_, err := read(file)
			if isCount := !h.Sealed && at >= CountOffset && at%64 < 8; (err == nil) != isCount {
				t.Errorf("sealed %v, byte %d flipped: %v", h.Sealed, at, err)
			}
			file[at] ^= 1 << (at % 7)
		}
	}
}

// Each header here has a sound checksum, as a newer or a faulty writer would give it.
func TestWellFormedButUnusable(t *testing.T) {
	for name, c := range map[string]struct {
		at    int
		value byte
		want  error
	}{
		"newer version":       {atVersion, 2, ErrVersion},
		"version 0":           {atVersion, 0, ErrCorrupt},
		"flag for readers":    {atReadFlags + 3, 1, ErrVersion},
		"flag for writers":    {atWriteFlags, 1, nil},
		"flag to ignore":      {atWriteFlags + 4, 1, nil},
		"reserved field":      {atID + 8, 1, nil},
		"new kind":            {atKind, 99, ErrVersion},
		"new layout":          {atLayout, 99, ErrVersion},
		"new key form":        {atKeys, 14, ErrVersion},
		"bitmap's key form":   {atKeys, byte(Decimal), ErrCorrupt},
		"width 0":             {atWidth, 0, ErrCorrupt},
		"k 0":                 {atK, 0, ErrCorrupt},
		"k 263":               {atK + 1, 1, ErrCorrupt},
		"part of a page":      {atM, 1, ErrCorrupt},
		"m overflows":         {atM + 7, 0xff, ErrCorrupt},
		"m beyond the file":   {atM + 6, 1, ErrCorrupt},
		"live with allowlist": {atSections, byte(Allowlist), ErrCorrupt},
		"overlong label":      {atLabels + 1, 0x70, ErrCorrupt},
		"unknown state":       {atState, 'L', ErrCorrupt},
	} {
		file := fileOf(t, samples()[0])
		file[c.at] = c.value
		le.PutUint64(file[atHeaderSum:], headerSum(file))
		if h, err := read(file); !errors.Is(err, c.want) || h.ReadOnly != (c.at == atWriteFlags) {
			t.Errorf("%s: %v (read-only %v), want %v", name, err, h.ReadOnly, c.want)
		}
	}
}

func TestOtherFilesAreNamed(t *testing.T) {
	file := fileOf(t, samples()[0])
	for _, c := range []struct {
		data string
		want error
		says string
	}{
		{"", ErrNotBitstore, "empty"},
		{"apple\nbanana\n", ErrNotBitstore, "not a bitstore file"},
		{"\x1f\x8b\x08\x00", ErrNotBitstore, "gunzip"},
		{"\x28\xb5\x2f\xfd\x00", ErrNotBitstore, "zstd -d"},
		{"version https://git-lfs.github.com/spec/v1\n", ErrNotBitstore, "git lfs pull"},
		{strings.ReplaceAll(string(file), "\r\n", "\n"), ErrNotBitstore, "text-mode"},
		{string(file[:atVersion]) + "\x03" + string(file[atVersion+1:]), ErrCorrupt, "claims to be written by a newer version"},
		{string(file[:3]), ErrCorrupt, "cut short"},
		{string(file[:HeaderSize-1]), ErrCorrupt, "cut short"},
		{string(file[:len(file)-1]), ErrCorrupt, "cut short"},
		{string(file) + "\n", ErrCorrupt, "follows its end (8201 bytes in all, not 8200)"},
		{string(file[:len(file)-8]) + "\x00\x00\x00\x00\x00\x00\x00\x00", ErrCorrupt, "last word"},
	} {
		if _, err := read([]byte(c.data)); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%.12q: %v, want %v and %q", c.data, err, c.want, c.says)
		}
	}
}

func TestLabelLimits(t *testing.T) {
	h := samples()[0]
	h.Labels = map[string]string{"k": strings.Repeat("v", 1792-4)}
	if got, err := read(fileOf(t, h)); err != nil || got.Labels["k"] != h.Labels["k"] {
		t.Errorf("a label that just fits: %v", err)
	}
	for _, h.Labels = range []map[string]string{{"k": strings.Repeat("v", 1792-3)}, {"k": strings.Repeat("v", 1<<16)}, {"": "v"}, {"a=b": "v"}} {
		if _, err := h.Encode(); err == nil {
			t.Errorf("%.20v was accepted", h.Labels)
		}
	}
}

func TestDigest(t *testing.T) {
	data := make([]byte, 3*BlockSize+8)
	data[1], data[3*BlockSize] = 1, 1
	var whole, parts, moved Digest
	whole.Add(HeaderSize, data)
	parts.Add(HeaderSize+3*BlockSize, data[3*BlockSize:])
	parts.Add(HeaderSize, data[:BlockSize])
	moved.Add(HeaderSize+BlockSize, data)
	if whole.Sum == 0 || parts != whole || moved == whole {
		t.Errorf("whole %v; without the zero blocks %v; at another offset %v", whole, parts, moved)
	}
	for width, want := range map[uint8]uint64{1: 7, 2: 5, 4: 4, 8: 3, 16: 2} {
		var d Digest
		if d.Count([]uint64{0x8000_0000_0000_01f1}, width); d.SetCells != want {
			t.Errorf("width %d: %d cells set, want %d", width, d.SetCells, want)
		}
	}
}

func TestKeyForms(t *testing.T) {
	for _, c := range []struct {
		form       KeyForm
		text, want string // want is hex, or "!" and part of the error
	}{
		{Text, " Aé", "2041c3a9"},
		{Lower, "AÉz", "61c3897a"},
		{Upper, "aéZ", "41c3a95a"},
		{Hex, "00fFaB", "00ffab"},
		{Hex, "abc", "!odd number"},
		{Hex, "0x12", `!"x" is not a hex digit`},
		{Int32LE, " +007\t", "07000000"},
		{Int32LE, "-2147483648", "00000080"},
		{Int32LE, "2147483648", "!out of range"},
		{Int64LE, "-2", "feffffffffffffff"},
		{Int64LE, "1,234", "!not a whole number"},
		{Int64LE, "1.2E+9", "!not a whole number"},
		{Int64LE, "", "!not a whole number"},
		{UTF16LE, "a€😀", "6100ac203dd800de"},
		{UTF16LE, "\xff", "!not valid UTF-8"},
		{IPv4, "1.2.3.4", "!not a key form of filters"},
	} {
		key, err := c.form.AppendKey([]byte{0xee}, []byte(c.text))
		want, says, _ := strings.Cut(c.want, "!")
		if hex.EncodeToString(key) != "ee"+want || (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
			t.Errorf("%v of %q = %x, %v; want %s", c.form, c.text, key, err, c.want)
		}
	}
}

func TestFoldingTouchesOnlyASCIILetters(t *testing.T) {
	for c := range 256 {
		text := bytes.Repeat([]byte{byte(c)}, 11) // a whole word, and a tail
		lower, upper := text, text
		if c < 0x80 {
			lower, upper = bytes.ToLower(text), bytes.ToUpper(text)
		}
		for form, want := range map[KeyForm][]byte{Lower: lower, Upper: upper} {
			if got, _ := form.AppendKey(nil, text); !bytes.Equal(got, want) {
				t.Errorf("%v of %q = %q", form, text, got)
			}
		}
	}
}

func TestNames(t *testing.T) {
	var (
		kind   Kind
		layout Layout
		form   KeyForm
	)
	err := errors.Join(kind.UnmarshalText([]byte("counters")), layout.UnmarshalText([]byte("bits-and-blooms")), form.UnmarshalText([]byte("ipv4")))
	if err != nil || kind != Counters || layout != BitsAndBlooms || form != IPv4 {
		t.Errorf("got %v, %v, %v, %v", kind, layout, form, err)
	}
	const want = `unknown key form "": use one of text, lower, upper, hex, int32le, int64le, utf16le, uint64le, md5, sha1, sha256, ntlm, domain, ip, decimal, ipv4`
	if err := form.UnmarshalText(nil); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
