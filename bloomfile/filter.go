package bloomfile

import "github.com/bitstore/bitstore/internal/mapped"

// A Filter is an open filter: a set of keys that says of each "absent", which is
// certain, or "present", which is wrong at the rate that its [Config] asked for.
// It keeps about 10 bits of a key at a rate of 1%, so it cannot list its keys.
//
// Get one from [OpenOrCreate] to share between processes, from [Open] to ask a
// file that a [Builder] made, or from [New] for one in memory. Every method may be
// called from any number of goroutines at once. Close it when done: that syncs it.
//
// Each call on keys comes for bytes, for text (String), which the file's [KeyForm]
// turns into bytes, and for numbers (Uint64); and for one key, or for Many, which
// is several times as fast. When a call returns an error, its answer means nothing.
type Filter struct{ handle }

func newFilter(file *mapped.File) *Filter {
	f := &Filter{newHandle(file)}
	return endWith(f, &f.handle)
}
