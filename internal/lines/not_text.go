package lines

import (
	"errors"

	"github.com/bitstore/bitstore/internal/unpack"
)

// notText lists files that would otherwise be read as lines of noise.
var notText = []struct{ magic, what string }{
	{"\x89BITS\r\n\x1a", "a bitstore file; check the order of the arguments, or use 'bitsctl combine' or 'bitsctl list' on it"},
	{"\x04\x22\x4d\x18", "LZ4 data; pipe it in through lz4 -dc"},
	{"\x1f\x9d\x90", "compress (.Z) data; pipe it in through gzip -dc"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive; pipe it in through 7z x -so"},
	{"Rar!\x1a\x07", "a RAR archive; unpack it first"},
	{"\xd0\xcf\x11\xe0\xa1\xb1", "an Office document; save it as CSV"},
	{"SQLite format 3\x00", "an SQLite database; pipe in the result of a query through sqlite3"},
	{"%PDF-1.", pdf},
	{"%PDF-2.", pdf},
}

const pdf = "a PDF file; take its text out with pdftotext"

// refuseNotText names the sort of file that s holds, if it is known not to be text.
func refuseNotText(s unpack.Sniffer, endsInNUL bool) error {
	for _, c := range notText {
		if s.StartsWith(c.magic) {
			return errors.New("is not text but " + c.what)
		}
	}
	// A word may start with Parquet's magic number too, but no control character follows.
	if s.StartsWith("PAR1") {
		if head, err := s.Peek(5); err == nil && head[4] < ' ' && !isSpace(rune(head[4])) && (head[4] != 0 || !endsInNUL) {
			return errors.New("is not text but a Parquet file; export the column as CSV")
		}
	}
	// Only what has come already counts here, so that a slow pipe is not held up.
	const atTarMagic = 257
	if head, _ := s.Peek(s.Buffered()); len(head) >= atTarMagic+8 {
		if magic := string(head[atTarMagic:][:8]); magic == "ustar\x0000" || magic == "ustar  \x00" {
			return errors.New("is not text but a tar archive; pipe it in through tar -xOf")
		}
	}
	return nil
}
