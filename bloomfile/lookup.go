package bloomfile

import (
	"fmt"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Has reports whether key may have been added. A false result is always correct.
//
// key is the raw key, not its text form. For example, with the key form [Int64LE],
// Has([]byte("42")) looks up two bytes that were never added, and returns false. Use
// HasString("42") or HasUint64(42) instead.
func (h *handle) Has(key []byte) (found bool, err error) {
	switch {
	case !h.asGiven.has(key):
		return h.has(key, asBytes)
	case h.route == viaBody:
		return h.body.Has(mapped.NoEscape(key))
	case h.route == toPrivateTable:
		if present := h.table.Has(key); !h.file.Changed() {
			return present, nil
		}
	}
	spot := h.table.Locate(key) // This prefetches the key's cache line while Ask sets up the guard.
	return h.file.Ask(func() (bool, error) { return h.table.HasAt(spot), nil })
}

// HasString is like Has, but first converts the text to a key according to the file's key form.
func (h *handle) HasString(key string) (found bool, err error) {
	if h.keys.form == Text {
		return h.Has(mapped.StringBytes(key))
	}
	return h.has(mapped.StringBytes(key), asText)
}

// HasUint64 is like Has for the key that consists of the integer's 8 little-endian bytes. This is
// the same key that the forms [Uint64LE] and [Int64LE] produce from text.
func (h *handle) HasUint64(key uint64) (found bool, err error) {
	if !h.keys.takesNumbers() {
		return false, h.keys.refuseNumbers()
	}
	if h.route == toPrivateTable && h.asGiven.hasLength(8) {
		if present := h.table.HasNumber(key); !h.file.Changed() {
			return present, nil
		}
	}
	return h.Has(bytesOf(key))
}

func (h *handle) has(given []byte, as spelling) (found bool, err error) {
	if filter.Covers(h.keys.form) {
		return h.hasCovered(given, as)
	}
	key, held, err := h.keys.convert(given, as)
	if err != nil {
		return false, err
	}
	defer held.release()
	if found, err = h.body.Has(mapped.NoEscape(key)); !found {
		return false, err
	}
	return h.notExcepted(key)
}

// notExcepted reports whether key is not on the allowlist.
func (h *handle) notExcepted(key []byte) (bool, error) {
	if !h.allowlist {
		return true, nil
	}
	found := []bool{true}
	err := allowlist.Drop(h.file, [][]byte{key}, found)
	return found[0] && err == nil, err
}

// HasMany stores in found[i] what Has would return for keys[i]. It is several times as fast as
// calling Has in a loop, because it overlaps the waits for memory and disk. While it waits for the
// disk it also lets other goroutines use its thread, which Has does not.
func (h *handle) HasMany(keys [][]byte, found []bool) error {
	return h.hasMany(batch{keys: keys}, found)
}

// HasManyStrings is like HasMany for text keys.
func (h *handle) HasManyStrings(keys []string, found []bool) error {
	return h.hasMany(batch{texts: keys}, found)
}

// HasManyUint64 is like HasMany for integer keys. See [Filter.HasUint64].
func (h *handle) HasManyUint64(keys []uint64, found []bool) error {
	return h.hasMany(batch{numbers: keys}, found)
}

func (h *handle) hasMany(b batch, found []bool) error {
	if filter.Covers(h.keys.form) && b.numbers == nil {
		return h.hasManyCovered(b, found)
	}
	return h.each(b, len(found), func(at int, keys [][]byte) error {
		found := mapped.NoEscape(found[at : at+len(keys)])
		if err := h.body.HasMany(keys, found); err != nil || !h.allowlist {
			return err
		}
		return allowlist.Drop(h.file, keys, found)
	})
}

// each calls fn for each chunk of b, after checking that a result slice of length room is long
// enough.
func (h *handle) each(b batch, room int, fn func(at int, keys [][]byte) error) error {
	if err := h.checkRoom(b, room); err != nil {
		return err
	}
	return h.keys.chunks(b, fn)
}

func (h *handle) checkRoom(b batch, room int) error {
	if room < b.len() {
		return mapped.Invalid(h.file.Path, fmt.Errorf("the slice for results has length %d, and the batch %d", room, b.len()))
	}
	return nil
}
