package format

import "bytes"

// DecodeHeader is like [ReadHeader] for a file that is still being received. start holds the first
// [HeaderSize] bytes of the file, or the whole file if it is shorter. The caller must check the
// file's length, and that its last word is the id.
func DecodeHeader(start []byte) (Header, error) {
	return readSteady(bytes.NewReader(start), int64(len(start)))
}
