package bloomfile

import "github.com/bitstore/bitstore/internal/mapped"

// Filter is an open Bloom filter file.
type Filter struct{ handle }

func newFilter(file *mapped.File) *Filter { return &Filter{newHandle(file)} }

// Add adds key, which every process finds from the moment that Add returns.
//
// Of all the callers that add one key, in any process, at most one is told that
// it is new. None is if the key is a false positive. Adding a key that is
// present writes nothing.
func (f *Filter) Add(key []byte) (isNew bool, err error) {
	if !f.fastPath {
		return f.change(adding, key, false)
	}
	spot := f.probe.Locate(key) // This is tuned as Has is.
	call, refused := f.file.Enter()
	if refused != nil {
		return false, refused
	}
	done := false
	defer func() {
		if !done {
			f.file.RecoverFault(call, recover(), &err)
		}
	}()
	if refused := f.file.CheckWrite(); refused != nil {
		return false, refused
	}
	won := f.probe.Add(spot)
	if won {
		f.file.AddItems(1)
	}
	if changed := f.file.Check(); changed != nil {
		return false, changed
	}
	done = true
	f.file.Done(call)
	return won, nil
}

// AddString is Add for text, which the file's key form turns into the key.
func (f *Filter) AddString(key string) (isNew bool, err error) {
	if f.keys.form == Text {
		return f.Add(mapped.StringBytes(key))
	}
	return f.change(adding, mapped.StringBytes(key), true)
}

// AddMany adds keys in order, faster than a loop, and stores in isNew[i] what
// Add would return for keys[i]. isNew may be nil.
func (f *Filter) AddMany(keys [][]byte, isNew []bool) error {
	return f.changeMany(adding, batch{keys: keys}, isNew)
}

// AddManyStrings is AddMany for text. If one does not fit the key form, those
// before it have been added.
func (f *Filter) AddManyStrings(keys []string, isNew []bool) error {
	return f.changeMany(adding, batch{texts: keys}, isNew)
}
