package bloomfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// exceptions makes a Builder's allowlist. Which keys belong on it is known only
// when the filter is complete, so both lists wait on disk: the keys to except,
// and the hashes of the members. An entry that matches no member's hash can
// never hide a member.
type exceptions struct {
	path            string
	draft           *mapped.Draft
	probe           probe.Prober
	others, members *tape
	record          []byte
	longest         int   // of the keys to except
	err             error // the first failed write
}

func newExceptions(path string, draft *mapped.Draft) (*exceptions, error) {
	e := &exceptions{path: path, draft: draft, probe: proberOf(&draft.Header)}
	for _, t := range []**tape{&e.others, &e.members} {
		spool, err := draft.NewSpool()
		if err != nil {
			e.close()
			return nil, err
		}
		*t = newTape(spool)
	}
	return e, nil
}

func (e *exceptions) except(keys [][]byte) {
	for _, key := range keys {
		e.longest = max(e.longest, len(key))
		e.write(e.others, append(binary.AppendUvarint(e.record[:0], uint64(len(key))), key...))
	}
}

func (e *exceptions) member(keys [][]byte) {
	for _, key := range keys {
		e.write(e.members, appendEntry(e.record[:0], e.probe.Hash128(key)))
	}
}

func (e *exceptions) write(t *tape, record []byte) {
	e.record = record
	if _, err := t.Write(record); err != nil {
		e.err = cmp.Or(e.err, err)
	}
}

// store adds the allowlist to the draft, whose body is complete.
func (e *exceptions) store() error {
	if err := errors.Join(e.others.Flush(), e.members.Flush()); err != nil {
		return spoolFailure(e.path, err)
	}
	list, err := e.falsePositives()
	if err != nil || len(list) == 0 {
		return err
	}
	// A key on both lists tests present, so it is among the false positives.
	in := e.members.replay()
	for entry := make(allowlist, entrySize); ; {
		if _, err := io.ReadFull(in, entry); errors.Is(err, io.EOF) {
			return e.draft.AddSection(format.Allowlist, bytes.NewReader(list))
		} else if err != nil {
			return spoolFailure(e.path, err)
		}
		if list.has(entry.at(0)) {
			return e.conflict(entry.at(0))
		}
	}
}

func (e *exceptions) falsePositives() (allowlist, error) {
	view, err := e.draft.Map()
	if err != nil {
		return nil, err
	}
	var (
		filter = newHandle(view)
		found  [probe.MaxBatch]bool
		hashes []xxh3.Uint128
	)
	err = e.eachOther(func(keys [][]byte) error {
		err := filter.HasMany(keys, found[:])
		for i, key := range keys {
			if found[i] {
				hashes = append(hashes, e.probe.Hash128(key))
			}
		}
		return err
	})
	slices.SortFunc(hashes, compareEntries)
	list := make(allowlist, 0, entrySize*len(hashes))
	for _, h := range slices.Compact(hashes) {
		list = appendEntry(list, h)
	}
	return list, err
}

// conflict returns the error that names the key with hash h.
func (e *exceptions) conflict(h xxh3.Uint128) error {
	var name string
	err := e.eachOther(func(keys [][]byte) error {
		if i := slices.IndexFunc(keys, func(key []byte) bool { return e.probe.Hash128(key) == h }); i >= 0 {
			name = keyName(e.draft.Header.Keys, keys[i])
		}
		return nil
	})
	return cmp.Or(err, mapped.WrapPath(e.path, fmt.Errorf("the key %s is both added and excepted; take it off one list", name)))
}

func keyName(form KeyForm, key []byte) string {
	switch {
	case form == Int32LE && len(key) == 4:
		return fmt.Sprint(int32(binary.LittleEndian.Uint32(key)))
	case form == Int64LE && len(key) == 8:
		return fmt.Sprint(int64(binary.LittleEndian.Uint64(key)))
	case form == Hex:
		return fmt.Sprintf("%.100x", key)
	}
	return fmt.Sprintf("%.200q", key)
}

// eachOther calls fn with the keys to except, a batch at a time.
func (e *exceptions) eachOther(fn func(keys [][]byte) error) error {
	in := e.others.replay()
	var (
		keys [][]byte
		data []byte
	)
	for {
		size, err := binary.ReadUvarint(in)
		if errors.Is(err, io.EOF) {
			return fn(keys)
		}
		if size > uint64(e.longest) {
			err = errSpoiled
		}
		if start := len(data); err == nil {
			data = slices.Grow(data, int(size))[:start+int(size)]
			keys = append(keys, data[start:])
			_, err = io.ReadFull(in, data[start:])
		}
		if err != nil {
			return spoolFailure(e.path, err)
		}
		if len(keys) == probe.MaxBatch || len(data) > tapeBuffer {
			if err := fn(keys); err != nil {
				return err
			}
			keys, data = keys[:0], data[:0]
		}
	}
}

func (e *exceptions) close() {
	for _, t := range []*tape{e.others, e.members} {
		if t != nil {
			t.spool.Discard()
		}
	}
}
