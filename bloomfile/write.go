package bloomfile

import (
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Add adds key, which every process finds from the moment that Add returns. It
// reports whether the key was absent.
//
// Of all the callers that add one key, in any process, at most one is told that
// it is new. None is if the key is a false positive. Adding a key that is present
// writes nothing, but in a counting filter, where it counts once more.
//
// The bytes are the key itself, not its text. Under [Int64LE], for one, use
// AddString("42") or AddUint64(42): Add([]byte("42")) adds another key.
func (h *handle) Add(key []byte) (isNew bool, err error) {
	switch {
	case !h.asGiven.has(key):
		return h.change(filter.Body.Add, key, asBytes)
	case h.route == viaBody:
		return h.body.Add(mapped.NoEscape(key))
	}
	spot := h.table.Locate(key) // The key's cache line loads while the guard goes up.
	return h.file.Ask(func() (bool, error) {
		if err := h.file.CheckWrite(); err != nil || !h.table.AddAt(spot) {
			return false, err
		}
		h.file.AddItems(1)
		return true, nil
	})
}

// AddString is Add for text, which the file's key form turns into the key.
func (h *handle) AddString(key string) (isNew bool, err error) {
	if h.keys.form == Text {
		return h.Add(mapped.StringBytes(key))
	}
	return h.change(filter.Body.Add, mapped.StringBytes(key), asText)
}

// AddUint64 is Add for the key that is these 8 little-endian bytes, as
// [Uint64LE] and [Int64LE] make them of text.
func (h *handle) AddUint64(key uint64) (isNew bool, err error) {
	if !h.keys.takesNumbers() {
		return false, h.keys.refuseNumbers()
	}
	return h.Add(bytesOf(key))
}

// AddMany adds keys in order, faster than a loop, and stores in isNew[i] what
// Add would return for keys[i]. isNew may be nil. If a key does not fit the key
// form, those before it have been added.
func (h *handle) AddMany(keys [][]byte, isNew []bool) error {
	return h.changeMany(filter.Body.AddMany, batch{keys: keys}, isNew)
}

// AddManyStrings is AddMany for text.
func (h *handle) AddManyStrings(keys []string, isNew []bool) error {
	return h.changeMany(filter.Body.AddMany, batch{texts: keys}, isNew)
}

// AddManyUint64 is AddMany for the keys of AddUint64.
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
