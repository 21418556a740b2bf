package format

import "bytes"

// DecodeHeader is [ReadHeader] for a file that is still arriving, and of which
// start has the first [HeaderSize] bytes, or all if there are fewer. The caller
// must check the length, and that the last word is the id.
func DecodeHeader(start []byte) (Header, error) {
	return readSteady(bytes.NewReader(start), int64(len(start)))
}
