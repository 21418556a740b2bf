package shard

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/sniff"
)

// A shard file consists of a head, the shard's pages, a count of keys and a checksum. It can be written and read in
// one pass, and its head determines its length.
const (
	magic   = sniff.ShardMagic
	version = 1

	atVersion = 8
	atStorage = 12
	atShards  = 16
	atShard   = 20
	atHeader  = 24
	atHeadSum = atHeader + format.HeaderSize
	headSize  = atHeadSum + 8

	sparseFlag = 1 << 31 // stored with the file mode, in the field at atStorage
)

func corrupt(why string) error {
	return fmt.Errorf("%w: %s; build that shard again", format.ErrCorrupt, why)
}

// head returns the bytes that precede the pages in a shard file.
func (p *Plan) head(shard uint64) ([]byte, error) {
	header, err := p.header.Encode()
	if err != nil {
		return nil, err
	}
	storage := uint32(p.storage.Perm)
	if p.storage.Sparse {
		storage |= sparseFlag
	}
	head := []byte(magic)
	for _, field := range []uint32{version, storage, uint32(p.shards), uint32(shard)} {
		head = le.AppendUint32(head, field)
	}
	head = append(head, header...)
	return le.AppendUint64(head, xxh3.Hash(head)), nil
}

// decodeHead decodes the start of a file, which is headSize bytes unless the file is shorter.
func decodeHead(head []byte) (p *Plan, shard uint64, err error) {
	switch {
	case len(head) == 0:
		return nil, 0, corrupt("it is empty, and even a shard without keys is not")
	case !bytes.HasPrefix(head, []byte(magic)[:min(len(head), len(magic))]):
		return nil, 0, notShard(head)
	case len(head) < headSize:
		return nil, 0, corrupt("it is cut short within its head")
	case le.Uint64(head[atHeadSum:]) != xxh3.Hash(head[:atHeadSum]):
		return nil, 0, corrupt("its head does not match its checksum")
	case le.Uint32(head[atVersion:]) > version:
		return nil, 0, fmt.Errorf("%w: shard format %d, and this release reads up to %d; upgrade", format.ErrVersion, le.Uint32(head[atVersion:]), version)
	}
	h, err := format.DecodeHeader(head[atHeader:atHeadSum])
	if errors.Is(err, format.ErrVersion) {
		return nil, 0, err
	} else if err != nil {
		return nil, 0, corrupt("its head describes no filter")
	}
	storage, shard := le.Uint32(head[atStorage:]), uint64(le.Uint32(head[atShard:]))
	p, err = NewPlan(h, mapped.Storage{Sparse: storage&sparseFlag != 0, Perm: fs.FileMode(storage)}, int(int32(le.Uint32(head[atShards:]))))
	if err != nil || shard >= p.shards {
		return nil, 0, corrupt("its head describes no shard")
	}
	// Reject a head with fields that decoding ignored, because the joined file would lack them.
	if again, _ := p.head(shard); !bytes.Equal(again, head) {
		return nil, 0, fmt.Errorf("%w: its head has fields that this release does not know; upgrade", format.ErrVersion)
	}
	return p, shard, nil
}

func notShard(start []byte) error {
	if t := sniff.Identify(start, -1); t != nil && t.Class != sniff.Foreign {
		return fmt.Errorf("%w: it is %s, not a shard", format.ErrWrongKind, t.Noun)
	}
	return fmt.Errorf("%w: it is not a shard, or its first bytes are damaged", format.ErrWrongKind)
}

// write writes a shard, whose pages come from body.
func (p *Plan) write(w io.Writer, shard uint64, body body) error {
	head, err := p.head(shard)
	if err != nil {
		return err
	}
	sum := xxh3.New()
	summed := io.MultiWriter(w, sum)
	if _, err := summed.Write(head); err != nil {
		return err
	}
	keys, err := body.Finish(func(pages []uint64) error {
		_, err := summed.Write(mapped.Bytes(pages))
		return err
	})
	if err != nil {
		return err
	}
	if _, err := summed.Write(le.AppendUint64(nil, keys)); err != nil {
		return err
	}
	_, err = w.Write(le.AppendUint64(nil, sum.Sum64()))
	return err
}

// A reader reads shards from a stream. Its errors name the stream.
type reader struct {
	name string
	r    io.Reader
	sum  *xxh3.Hasher // the checksum of the shard so far
}

func (r *reader) fail(err error) error { return mapped.WrapPath(r.name, err) }

// read fills p, or as much of it as the stream has left, and returns the part that it filled.
func (r *reader) read(p []byte) ([]byte, error) {
	n, err := io.ReadFull(r.r, p)
	_, _ = r.sum.Write(p[:n])
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return p[:n], r.fail(err)
}

func (r *reader) fill(p []byte) error {
	got, err := r.read(p)
	if len(got) < len(p) {
		return cmp.Or(err, r.fail(corrupt("it is cut short")))
	}
	return nil
}

// end reads what follows the pages, and returns the shard's count of keys.
func (r *reader) end() (keys uint64, err error) {
	var word [8]byte
	if err := r.fill(word[:]); err != nil {
		return 0, err
	}
	keys, want := le.Uint64(word[:]), r.sum.Sum64()
	if err := r.fill(word[:]); err != nil {
		return 0, err
	}
	if le.Uint64(word[:]) != want {
		return 0, r.fail(corrupt("its content does not match its checksum"))
	}
	return keys, nil
}
