package bloomfile

import (
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Add adds key, and reports whether it was absent. Every process finds the key as soon as Add
// returns.
//
// If several callers add the same key, in any processes, at most one is told that it is new. None
// is told so if the key is a false positive. Adding a key that is already present writes nothing,
// with two exceptions: a counting filter counts the key again, and an expiring or TTL filter renews
// it.
//
// key is the raw key, not its text form. For example, with the key form [Int64LE], use
// AddString("42") or AddUint64(42), because Add([]byte("42")) adds a different key.
//
// A ribbon filter, like any sealed file, returns [ErrSealed]. A read-only handle returns
// [ErrReadOnly]. A TTL filter that has no room and cannot grow returns [ErrFull]. The same applies
// to every variant of Add.
func (h *handle) Add(key []byte) (isNew bool, err error) {
	switch {
	case !h.asGiven.has(key):
		return h.change(filter.Body.Add, key, asBytes)
	case h.route == viaBody:
		return h.body.Add(mapped.NoEscape(key))
	}
	spot := h.table.Locate(key) // This prefetches the key's cache line while Ask sets up the guard.
	return h.file.Ask(func() (bool, error) {
		if err := h.file.CheckWrite(); err != nil || !h.table.AddAt(spot) {
			return false, err
		}
		h.file.AddItems(1)
		return true, nil
	})
}

// AddString is like Add, but first converts the text to a key according to the file's key form.
func (h *handle) AddString(key string) (isNew bool, err error) {
	if h.keys.form == Text {
		return h.Add(mapped.StringBytes(key))
	}
	return h.change(filter.Body.Add, mapped.StringBytes(key), asText)
}

// AddUint64 is like Add for the key that consists of the integer's 8 little-endian bytes. This is
// the same key that the forms [Uint64LE] and [Int64LE] produce from text.
func (h *handle) AddUint64(key uint64) (isNew bool, err error) {
	if !h.keys.takesNumbers() {
		return false, h.keys.refuseNumbers()
	}
	return h.Add(bytesOf(key))
}

// AddMany adds keys in order, and stores in isNew[i] what Add would return for keys[i]. It is
// faster than calling Add in a loop. isNew may be nil. If a key is not valid in the key form,
// AddMany returns an error, and the keys before that one have been added.
func (h *handle) AddMany(keys [][]byte, isNew []bool) error {
	return h.changeMany(filter.Body.AddMany, batch{keys: keys}, isNew)
}

// AddManyStrings is like AddMany for text keys.
func (h *handle) AddManyStrings(keys []string, isNew []bool) error {
	return h.changeMany(filter.Body.AddMany, batch{texts: keys}, isNew)
}

// AddManyUint64 is like AddMany for integer keys. See [Filter.AddUint64].
func (h *handle) AddManyUint64(keys []uint64, isNew []bool) error {
	return h.changeMany(filter.Body.AddMany, batch{numbers: keys}, isNew)
}

// change adds or removes one key.
func (h *handle) change(write func(filter.Body, []byte) (bool, error), given []byte, as spelling) (bool, error) {
	if h.keys.splits(as) {
		return h.keys.eachPrefix(given, func(key []byte) (bool, error) { return write(h.body, mapped.NoEscape(key)) })
	}
	key, held, err := h.keys.convert(given, as)
	if err != nil {
		return false, err
	}
	defer held.release()
	return write(h.body, mapped.NoEscape(key))
}

// changeMany adds or removes a batch of keys. results may be nil.
func (h *handle) changeMany(write func(filter.Body, [][]byte, []bool) error, b batch, results []bool) error {
	if h.keys.splits(b.spelling()) {
		return h.changeBlocks(write, b, results)
	}
	if results == nil {
		var unwanted [filter.MaxBatch]bool
		return h.keys.chunks(b, func(_ int, keys [][]byte) error { return write(h.body, keys, mapped.NoEscape(unwanted[:len(keys)])) })
	}
	return h.each(b, len(results), func(at int, keys [][]byte) error {
		return write(h.body, keys, mapped.NoEscape(results[at:at+len(keys)]))
	})
}
