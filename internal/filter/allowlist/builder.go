package allowlist

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/spill"
)

// A Builder makes the allowlist of a draft. Which keys belong on it is known only when the filter is complete, so
// until then two streams are kept on disk: the keys to except, and the hashes of the members. Finish checks that no
// entry matches a member's hash, so the allowlist can never hide a member.
type Builder struct {
	draft           *mapped.Draft
	file            *spill.File
	others, members *spill.Stream
	record          []byte
}

// NewBuilder returns the Builder for d. The caller must Close it.
func NewBuilder(d *mapped.Draft) (*Builder, error) {
	file, err := spill.Beside(d)
	if err != nil {
		return nil, err
	}
	return &Builder{draft: d, file: file, others: spill.NewStream(file), members: spill.NewStream(file)}, nil
}

// Except records keys that must test absent. Any failure is reported by Err.
func (b *Builder) Except(keys [][]byte) {
	for _, key := range keys {
		b.record = append(binary.AppendUvarint(b.record[:0], uint64(len(key))), key...)
		_, _ = b.others.Write(b.record)
	}
}

// Add records keys that are members. Any failure is reported by Err.
func (b *Builder) Add(keys [][]byte) {
	for _, key := range keys {
		b.record = appendEntry(b.record[:0], b.hash(key))
		_, _ = b.members.Write(b.record)
	}
}

// Err returns the first failure so far.
func (b *Builder) Err() error { return cmp.Or(b.others.Err(), b.members.Err()) }

func (b *Builder) hash(key []byte) xxh3.Uint128 { return probe.Hash128(key, b.draft.Header.Seed) }

// Finish adds the allowlist to the draft, whose body must be complete and belong to the given family.
func (b *Builder) Finish(family *filter.Family) error {
	view, err := b.draft.Map()
	if err != nil {
		return err
	}
	list, err := b.falsePositives(family.Open(view))
	if err != nil || len(list) == 0 {
		return err
	}
	// A key that was both added and excepted tests present, so it is in list. Look for members there.
	in := b.members.Reader()
	for entry := make(List, entrySize); ; {
		if _, err := io.ReadFull(in, entry); errors.Is(err, io.EOF) {
			return b.draft.AddSection(format.Allowlist, bytes.NewReader(list))
		} else if err != nil {
			return err
		}
		if list.has(entry.at(0)) {
			return b.conflict(entry.at(0))
		}
	}
}

func (b *Builder) falsePositives(body filter.Body) (List, error) {
	var hashes []xxh3.Uint128
	found := make([]bool, filter.MaxBatch)
	err := b.eachOther(func(keys [][]byte) error {
		err := body.HasMany(keys, found[:len(keys)])
		for i, key := range keys {
			if found[i] {
				hashes = append(hashes, b.hash(key))
			}
		}
		return err
	})
	slices.SortFunc(hashes, compareEntries)
	list := make(List, 0, entrySize*len(hashes))
	for _, h := range slices.Compact(hashes) {
		list = appendEntry(list, h)
	}
	return list, err
}

// conflict returns the error for a key that was both added and excepted, given its hash.
func (b *Builder) conflict(h xxh3.Uint128) error {
	var name string
	err := b.eachOther(func(keys [][]byte) error {
		if i := slices.IndexFunc(keys, func(key []byte) bool { return b.hash(key) == h }); i >= 0 {
			name = keyName(b.draft.Header.Keys, keys[i])
		}
		return nil
	})
	both := fmt.Errorf("the key %s is both added and excepted; take it off one list", name)
	return cmp.Or(err, b.draft.WrapPath(mapped.Classify(format.ErrBadKey, both)))
}

func keyName(form format.KeyForm, key []byte) string {
	switch {
	case form == format.Int32LE && len(key) == 4:
		return fmt.Sprint(int32(binary.LittleEndian.Uint32(key)))
	case form == format.Int64LE && len(key) == 8:
		return fmt.Sprint(int64(binary.LittleEndian.Uint64(key)))
	case form == format.Uint64LE && len(key) == 8:
		return fmt.Sprint(binary.LittleEndian.Uint64(key))
	case form == format.Hex || form.KeySize() > 0:
		return fmt.Sprintf("%.100x", key)
	}
	return fmt.Sprintf("%.200q", key)
}

// eachOther calls fn with the keys to except, a batch at a time.
func (b *Builder) eachOther(fn func(keys [][]byte) error) error {
	const mostBytes = 256 << 10
	in := bufio.NewReader(b.others.Reader())
	var (
		keys [][]byte
		data []byte
	)
	for {
		size, err := binary.ReadUvarint(in)
		if errors.Is(err, io.EOF) {
			return fn(keys)
		}
		if start := len(data); err == nil {
			data = slices.Grow(data, int(size))[:start+int(size)]
			keys = append(keys, data[start:])
			_, err = io.ReadFull(in, data[start:])
		}
		if err != nil {
			return err
		}
		if len(keys) == filter.MaxBatch || len(data) > mostBytes {
			if err := fn(keys); err != nil {
				return err
			}
			keys, data = keys[:0], data[:0]
		}
	}
}

// Close frees the temporary file. It may be called more than once.
func (b *Builder) Close() { b.file.Close() }
