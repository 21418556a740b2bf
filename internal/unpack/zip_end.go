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

// RefuseZipEnd returns an error if tail is the end of a zip archive. tail is the last bytes of an input
// that does not start like a zip archive. This is the only way to recognize the last part of a split
// archive, which is the part named .zip.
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

// refuseDataBefore checks that the archive whose end record is at the given offset starts at the beginning of whole.
// An archive's offsets are relative to its own start, so they are too small by the size of any data before it.
func refuseDataBefore(whole *io.SectionReader, end zipEnd, at int64) error {
	// A Zip64 archive has two more records before the end record, and the second holds the offset of the first.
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
	// Some writers merely record the wrong size for the list of files. In that case the list does not start at listAt.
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
