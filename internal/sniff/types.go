package sniff

import "bytes"

// BitstoreMagic starts every bitstore file.
const BitstoreMagic = "\x89BITS\r\n\x1a"

// ShardMagic starts every shard of a filter.
const ShardMagic = "\x89SHRD\r\n\x1a"

var types = []*Type{
	{Name: "bitstore", Class: Bitstore, Noun: "a bitstore file", magics: []string{BitstoreMagic}},

	{Name: "gzip", Class: Compressed, Noun: "gzip-compressed", Advice: "decompress it first (gunzip)", magics: []string{"\x1f\x8b"}},
	// pzstd starts with one of the 16 skippable frames.
	{Name: "zstd", Class: Compressed, Noun: "zstd-compressed", Advice: "decompress it first (zstd -d)",
		magics: append(series("", 0x50, 0x5f, "\x2a\x4d\x18"), "\x28\xb5\x2f\xfd")},
	{Name: "xz", Class: Compressed, Noun: "xz-compressed", Advice: "decompress it first (xz -d)", magics: []string{"\xfd7zXZ\x00"}},
	{Name: "bzip2", Class: Compressed, Noun: "bzip2-compressed", Advice: "decompress it first (bzip2 -d)",
		magics: append(series("BZh", '1', '9', "1AY&SY"), series("BZh", '1', '9', "\x17rE8P\x90")...)},
	{Name: "lz4", Class: Compressed, Noun: "LZ4 data", Advice: "decompress it first (lz4 -dc)", magics: []string{"\x04\x22\x4d\x18", "\x02\x21\x4c\x18"}},
	{Name: "lzip", Class: Compressed, Noun: "lzip data", Advice: "decompress it first (lzip -dc)", magics: []string{"LZIP\x01"}},
	{Name: "lzma", Class: Compressed, Noun: "LZMA data", Advice: "decompress it first (xz -dc --format=lzma)", looks: isLZMA},
	{Name: "lzop", Class: Compressed, Noun: "lzop data", Advice: "decompress it first (lzop -dc)", magics: []string{"\x89LZO\x00\r\n\x1a\n"}},
	{Name: "snappy", Class: Compressed, Noun: "Snappy or S2 data", Advice: "decompress it first (s2d -c)",
		magics: []string{"\xff\x06\x00\x00sNaPpY", "\xff\x06\x00\x00S2sTwO"}},
	{Name: "compress", Class: Compressed, Noun: "compress (.Z) data", Advice: "decompress it first (gzip -dc)", magics: []string{"\x1f\x9d\x90"}},

	{Name: "shard", Class: Container, Noun: "one shard of a filter", Advice: "join it with all the others first", magics: []string{ShardMagic}},
	// The last two start an archive that was written to be split, whether or not it then needed a second part.
	{Name: "zip", Class: Container, Noun: "a zip archive", Advice: "unpack it first (unzip)",
		magics: []string{"PK\x03\x04", "PK\x05\x06", "PK\x07\x08PK\x03\x04", "PK00PK\x03\x04"}},
	{Name: "7z", Class: Container, Noun: "a 7z archive", Advice: "unpack it first (7z x -so)", magics: []string{"7z\xbc\xaf\x27\x1c"}},
	{Name: "rar", Class: Container, Noun: "a RAR archive", Advice: "unpack it first", magics: []string{"Rar!\x1a\x07"}},
	{Name: "tar", Class: Container, Noun: "a tar archive", Advice: "unpack it first (tar -xOf)", looks: isTar},
	{Name: "office", Class: Container, Noun: "an Office document", Advice: "save it as CSV", magics: []string{"\xd0\xcf\x11\xe0\xa1\xb1"}},
	{Name: "parquet", Class: Container, Noun: "a Parquet file", Advice: "export the column as CSV", magics: []string{"PAR1\x15"}},
	{Name: "sqlite", Class: Container, Noun: "an SQLite database", Advice: "export the column with sqlite3", magics: []string{"SQLite format 3\x00"}},
	{Name: "pdf", Class: Container, Noun: "a PDF document", Advice: "extract its text (pdftotext)", magics: []string{"%PDF-1.", "%PDF-2."}},
	{Name: "java-bitset-object", Class: Container, Noun: "a serialized Java object", Advice: "save the bytes of BitSet.toByteArray",
		magics: []string{"\xac\xed\x00\x05sr\x00\x10java.util.BitSet"}},

	{Name: "git-lfs", Class: Placeholder, Noun: "a Git LFS pointer", Advice: "fetch the file (git lfs pull)", magics: []string{"version https://git-lfs"}},
	{Name: "html", Class: Placeholder, Noun: "an HTML or XML page", Advice: "the download failed; check its address", looks: isMarkup},

	{Name: "gob", Class: Unread, Noun: "a gob-encoded bits-and-blooms filter", looks: isGobOfBitsAndBlooms,
		Advice: "decode it in Go, and save it with WriteTo"},
	{Name: "roaring-base64", Class: Unread, Noun: "a Roaring bitmap in base64", Advice: "decode it first (base64 -d)", looks: isRoaringInBase64},
	{Name: "roaring64-legacy", Class: Unread, Noun: "a Roaring64NavigableMap in Java's legacy form", looks: isLegacyRoaring64,
		Advice: "read it in Java, and save it with serializePortable"},
	{Name: "parquet-filter", Class: Unread, Noun: "a split-block Bloom filter of Parquet", looks: isParquetFilter,
		Advice: "its hashing has no layout here, so build a filter from the column's values"},

	{Name: "spark", Class: Foreign, Noun: "a Spark filter", Advice: importIt, looks: isSpark},
	{Name: "roaring", Class: Foreign, Noun: "a Roaring bitmap", Advice: importIt, looks: isRoaring},
	{Name: "roaring64", Class: Foreign, Noun: "a 64-bit Roaring bitmap", Advice: importIt, looks: isRoaring64},
	{Name: "dcso", Class: Foreign, Noun: "a filter of DCSO's bloom", Advice: importIt, looks: isDCSO},
	{Name: "bits-and-blooms", Class: Foreign, Noun: "a bits-and-blooms filter", Advice: importIt, looks: isBitsAndBlooms},
	{Name: "guava", Class: Foreign, Noun: "a Guava filter", Advice: importIt, looks: isGuava},
}

// series returns the magic numbers that differ in one byte, from first to last.
func series(before string, first, last byte, after string) (magics []string) {
	for b := first; b <= last; b++ {
		magics = append(magics, before+string([]byte{b})+after)
	}
	return magics
}

func isTar(start []byte, _ int64) bool {
	const atMagic = 257
	magic := start[min(atMagic, len(start)):]
	return bytes.HasPrefix(magic, []byte("ustar\x0000")) || bytes.HasPrefix(magic, []byte("ustar  \x00"))
}

// isLZMA recognizes the header that the xz command writes: the usual properties, a dictionary size, and an unknown length.
func isLZMA(start []byte, _ int64) bool {
	return len(start) > 13 && string(start[:3]) == "\x5d\x00\x00" && string(start[5:14]) == "\xff\xff\xff\xff\xff\xff\xff\xff\x00"
}

func isMarkup(start []byte, _ int64) bool {
	start = bytes.ToLower(bytes.TrimLeft(start[:min(len(start), Enough)], "\ufeff \t\r\n"))
	return bytes.HasPrefix(start, []byte("<!doctype html")) || bytes.HasPrefix(start, []byte("<html")) || bytes.HasPrefix(start, []byte("<?xml"))
}
