//go:build !amd64 || purego

package probe

// shortKeys is empty here, because only the assembly benefits from a special case for short keys.
type shortKeys struct{}

func fusedKernels() bool            { return false }
func newShortKeys(uint64) shortKeys { return shortKeys{} }

func hasKey(t *Table, key []byte) bool               { return hasKeyGo(t, key) }
func hasNumber(t *Table, key uint64) bool            { return hasNumberGo(t, key) }
func hashKey(p *Prober, key []byte) Hash             { return hashKeyGo(p, key) }
func locate(t *Table, key []byte) Spot               { return locateGo(t, key) }
func hasSpot(t *Table, s Spot) bool                  { return hasSpotGo(t, s) }
func findInParts(t *Table, h Hash, parts []Part) int { return findInPartsGo(t, h, parts) }
func prefetchParts(t *Table, h Hash, parts []Part)   { prefetchPartsGo(t, h, parts) }

func shortKeyLines(*Table, [][]byte, []Line) int  { return 0 }
func hashShort64(*Hasher, [][]byte, []uint64) int { return 0 }
func hashShort128(*Hasher, [][]byte, []Hash) int  { return 0 }

func linesIn(t *Table, hashes []Hash, i int, in Part, dst []Line) { linesInGo(t, hashes, i, in, dst) }
