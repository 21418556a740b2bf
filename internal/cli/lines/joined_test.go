package lines

import (
	"archive/zip"
	"strings"
	"testing"
)

// What Info-ZIP's zip 3.0 makes of a file of "a\nb\n": with -fz, which forces the
// Zip64 records, and with -s 64k, which needs no second part for so little.
var (
	zip64AB = unhex("504b03042d00000000003890985d972a5718ffffffffffffffff01001400610100100004000000000000000400000000000000610a620a504b01021e" +
		"032d00000000003890985d972a571804000000ffffffff01000c000000000001000000a4810000000061010008000400000000000000504b06062c00" +
		"0000000000001e032d000000000000000000010000000000000001000000000000003b000000000000003700000000000000504b0607000000007200" +
		"00000000000001000000504b050600000000010001003b000000ffffffff0000")
	zipOnePartAB = unhex("504b0708504b03040a00000000003890985d972a571804000000040000000100000061610a620a504b01021e030a00000000003890985d972a571804" +
		"00000004000000010000000000000001000000a4810400000061504b050600000000010001002f000000270000000000")
)

// fromFileAndPipe reads data in both ways, and passes each result to check.
func fromFileAndPipe(t *testing.T, name, data string, check func(t *testing.T, got result)) {
	t.Helper()
	t.Run(name+" from a file", func(t *testing.T) { check(t, read(Options{}, writeFile(t, "in", data))) })
	t.Run(name+" from a pipe", func(t *testing.T) { check(t, readText(t, data, Options{})) })
}

func TestPaddingIsPassedOver(t *testing.T) {
	const text = "a\nb\n"
	for name, data := range map[string]string{
		"gzip": gzipped(text), "zstd": zstded(text), "bzip2": bzip2AB, "xz": xzAB,
		"zip": zipped(zip.Deflate, "list", text), "Zip64": zip64AB,
	} {
		for _, size := range []int{1, 2, 3, 4, 70_000} {
			if name == "xz" && size%4 != 0 { // The format allows no other padding.
				continue
			}
			padded := data + strings.Repeat("\x00", size)
			fromFileAndPipe(t, name, padded, func(t *testing.T, got result) { wantKeys(t, got, "a", "b") })
			if name != "zip" && name != "Zip64" {
				fromFileAndPipe(t, name+" twice", padded+data, func(t *testing.T, got result) { wantKeys(t, got, "a", "b", "a", "b") })
			}
		}
	}
}

func TestDataAfterTheEndIsAnError(t *testing.T) {
	const text = "a\nb\n"
	formats := map[string]string{"gzip": gzipped(text), "zstd": zstded(text), "bzip2": bzip2AB, "zip": zipped(zip.Store, "list", text)}
	for name, data := range formats {
		for _, after := range []string{"c", "c\n", "\x00c\n", "\x00\x00\x00c\n", xzAB} {
			fromFileAndPipe(t, name, data+after, func(t *testing.T, got result) { wantError(t, got.err, name+" data", "joined to its end") })
		}
	}
	for _, after := range []string{"c\n", gzipped(text)} {
		fromFileAndPipe(t, "xz", xzAB+after, func(t *testing.T, got result) { wantError(t, got.err, "xz data") })
	}
	wantError(t, readText(t, bzip2AB+"\x00BZh", Options{}).err, "cut off")
}

func TestZipsOfOneFile(t *testing.T) {
	const text = "a\nb\n"
	plain := zipped(zip.Store, "list", text)
	for name, data := range map[string]string{
		"one part":        zipOnePartAB,
		"one part, PKZIP": "PK00" + zipOnePartAB[4:],
		"backslashes":     zipped(zip.Store, `d\`, "", `d\.DS_Store`, "x", `d\list`, text, `__MACOSX\d\._list`, "x"),
		"comment":         plain[:len(plain)-2] + "\x03\x00hi\n",
		"line end":        plain + "\r\n",
		"within a zip":    zipped(zip.Store, "inner.zip", plain),
	} {
		fromFileAndPipe(t, name, data, func(t *testing.T, got result) { wantKeys(t, got, "a", "b") })
	}
}

func TestJoinedAndSplitZipsAreRefused(t *testing.T) {
	const joined, split = "other data before it", "split zip archive"
	first := zipped(zip.Store, "list", "a\nb\n")
	// The parts of an archive are cut anywhere, and its end record has the last part's number.
	const atPartNumber = 4
	cut, end := strings.Index(zipOnePartAB, "a\nb\n"), strings.LastIndex(zipOnePartAB, "PK\x05\x06")+atPartNumber
	firstPart, lastPart := zipOnePartAB[:cut], zipOnePartAB[cut:end]+"\x01\x00\x01\x00"+zipOnePartAB[end+4:]
	for name, c := range map[string]struct{ data, want string }{
		"of one size":      {first + zipped(zip.Store, "list", "c\nd\n"), joined},
		"of two sizes":     {first + zipped(zip.Deflate, "other", "c\n"), joined},
		"second is empty":  {first + zipped(zip.Store), joined},
		"first is cut off": {first[:40] + first, joined},
		"Zip64":            {zip64AB + zip64AB, joined},
		"Zip64 second":     {first + zip64AB, joined},
		"compressed":       {gzipped(first + first), joined},
		"text first":       {strings.Repeat("c\n", tailSize) + first, joined},
		"first part":       {firstPart, split},
		"last part":        {lastPart, split},
		"all parts":        {firstPart + lastPart, split},
	} {
		fromFileAndPipe(t, name, c.data, func(t *testing.T, got result) { wantError(t, got.err, c.want) })
	}
	if got := read(Options{}, writeFile(t, "in", lastPart)); len(got.keys) > 0 {
		t.Errorf("the last part, as a file, gave the keys %q before its error", got.keys)
	}
}
