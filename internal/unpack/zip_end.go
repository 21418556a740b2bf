package unpack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A zip archive is found from the record at its end (PKWARE's APPNOTE, 4.3.16).
// Package zip ignores whatever lies before or after the archive, and does not
// look at the numbers of a split archive's parts. This file checks all three.
const (
	zipEndMagic   = "PK\x05\x06"
	zipEndSize    = 22 // without the comment that follows it
	zipLongestEnd = zipEndSize + 1<<16 - 1
	zipEntryMagic = "PK\x01\x02"
	zip64EndMagic = "PK\x06\x06"
	zip64EndSize  = 56
	zip64LinkSize = 20

	// zipPadding may follow an archive: the zeros of a tape, or the line end that
	// a web server's script adds.
	zipPadding = "\x00\r\n\t "
)

var le = binary.LittleEndian

var (
	errSplitZip = finalError{errors.New("is part of a split zip archive, or of one that is cut off; " +
		"join the parts first (zip -s 0 NAME.zip --out whole.zip)")}
	errJoinedZip = finalError{errors.New("ends in a zip archive that has other data before it, as when files are joined with cat; " +
		"give each file as an input of its own")}
)

// A zipEnd is the record that ends an archive.
type zipEnd []byte

func (e zipEnd) isSplit() bool {
	const inZip64Record = 0xffff
	part := le.Uint16(e[4:])
	return part != 0 && part != inZip64Record
}

func (e zipEnd) listSize() int64   { return int64(le.Uint32(e[12:])) }
func (e zipEnd) listOffset() int64 { return int64(le.Uint32(e[16:])) }

// lastZipEnd returns the last whole end record in data, with its comment, and its
// index. It returns nil if there is none.
func lastZipEnd(data []byte) (end zipEnd, at int) {
	for at = len(data); ; {
		if at = bytes.LastIndex(data[:at], []byte(zipEndMagic)); at < 0 {
			return nil, 0
		}
		if rest := data[at:]; len(rest) >= zipEndSize {
			if size := zipEndSize + int(le.Uint16(rest[20:])); size <= len(rest) {
				return rest[:size], at
			}
		}
	}
}

// RefuseZipEnd returns an error if tail, the last bytes of something that does not
// start as a zip archive, is the end of one. The last part of a split archive, which
// is the one named .zip, can be known in no other way.
func RefuseZipEnd(tail []byte) error {
	switch end, at := lastZipEnd(tail); {
	case end == nil || at+len(end) != len(tail):
		return nil
	case end.isSplit():
		return errSplitZip
	}
	return errJoinedZip
}

// onlyArchive returns whole without its padding, or an error unless it holds
// exactly one zip archive.
func onlyArchive(whole *io.SectionReader) (*io.SectionReader, error) {
	unpadded, err := sizeWithoutPadding(whole)
	if err != nil {
		return nil, err
	}
	// The record's own last bytes may look like padding.
	from := max(unpadded-zipLongestEnd, 0)
	tail, err := readAt(whole, from, 2*zipLongestEnd)
	if err != nil {
		return nil, err
	}
	end, i := lastZipEnd(tail)
	at := from + int64(i)
	size := at + int64(len(end))
	switch {
	case end == nil:
		return nil, missingZipEnd(whole)
	case end.isSplit():
		return nil, errSplitZip
	case size < unpadded:
		return nil, errOtherData
	}
	return io.NewSectionReader(whole, 0, size), refuseDataBefore(whole, end, at)
}

func missingZipEnd(whole *io.SectionReader) error {
	const splitMagic = "PK\x07\x08"
	switch start, err := readAt(whole, 0, len(splitMagic)); {
	case err != nil:
		return err
	case string(start) == splitMagic:
		return errSplitZip
	}
	return finalError{fmt.Errorf("the zip data is cut off (%w), or much other data follows it; get a whole copy", io.ErrUnexpectedEOF)}
}

// refuseDataBefore checks that the archive whose end record is at the given offset
// starts where whole does. Its offsets count from its own start, so they fall short
// by the size of anything before it.
func refuseDataBefore(whole *io.SectionReader, end zipEnd, at int64) error {
	// A Zip64 archive has two more records before that one, of which the second links to the first.
	zip64At := at - zip64LinkSize - zip64EndSize
	records, err := readAt(whole, zip64At, zip64EndSize+zip64LinkSize)
	if err != nil {
		return err
	}
	if bytes.HasPrefix(records, []byte(zip64EndMagic)) && len(records) == zip64EndSize+zip64LinkSize {
		if link := records[zip64EndSize:]; le.Uint64(link[8:]) != uint64(zip64At) {
			return errJoinedZip
		}
		return nil
	}
	listAt := at - end.listSize()
	if listAt <= end.listOffset() {
		return nil
	}
	// Some writers merely misstate the size of the list, and then it does not start here.
	magic, err := readAt(whole, listAt, len(zipEntryMagic))
	if string(magic) == zipEntryMagic || end.listSize() == 0 && end.listOffset() == 0 {
		return errJoinedZip
	}
	return err
}

func sizeWithoutPadding(whole *io.SectionReader) (int64, error) {
	const step = 64 << 10
	for size := whole.Size(); size > 0; size -= step {
		from := max(size-step, 0)
		data, err := readAt(whole, from, int(size-from))
		if n := len(bytes.TrimRight(data, zipPadding)); n > 0 || err != nil {
			return from + int64(n), err
		}
	}
	return 0, nil
}

// readAt returns up to n bytes from an offset, and none if that is outside whole.
func readAt(whole *io.SectionReader, offset int64, n int) ([]byte, error) {
	data := make([]byte, min(int64(n), whole.Size()))
	n, err := whole.ReadAt(data, offset)
	if err != nil && !isEnd(err) {
		return nil, finalError{err}
	}
	return data[:n], nil
}
