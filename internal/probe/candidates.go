package probe

// candidates are those keys of a batch whose lookups are not decided yet. The loops
// over them have no branch on an answer, since the CPU could not predict one.
type candidates struct {
	hashes [MaxBatch]Hash
	keys   [MaxBatch]uint8 // the index of each in the batch
	n      int
}

// inOrder is the indexes of a whole batch.
var inOrder = func() (keys [MaxBatch]uint8) {
	for i := range keys {
		keys[i] = uint8(i)
	}
	return keys
}()

func (c *candidates) start(hashes []Hash) { c.keys, c.n = inOrder, copy(c.hashes[:], hashes) }

// dropFound removes the keys that have been found.
func (c *candidates) dropFound(found []bool) {
	n := 0
	for i, key := range c.keys[:c.n] {
		c.keys[uint8(n)], c.hashes[uint8(n)] = key, c.hashes[i]
		n += Count(!found[key])
	}
	c.n = n
}

// keepPresent stores in dst, which may be src, those of src that a part has. It must be
// given the first cache line of each key. That line rules out most absent keys,
// so each round loads the next line only of the keys that are left.
func (t *Table) keepPresent(dst, src *candidates, in Part, lines *[MaxBatch]Line) {
	var passed [MaxBatch]bool
	for round := 1; ; round++ {
		testLines(t.body, lines[:src.n], passed[:])
		// Few keys may pass, so their places are gathered first, and only those are copied.
		var places [MaxBatch]uint8
		n := 0
		for i, yes := range passed[:src.n] {
			places[uint8(n)] = uint8(i)
			n += Count(yes)
		}
		for i, from := range places[:n] {
			dst.keys[i], dst.hashes[i] = src.keys[from], src.hashes[from]
		}
		if src, dst.n = dst, n; n == 0 || round == len(t.plan) {
			return
		}
		linesIn(t, dst.hashes[:n], round, in, lines[:])
	}
}
