package probe

// candidates holds the keys of a batch whose lookups are not decided yet. The loops over these keys do not branch on a
// lookup's result, because the CPU could not predict such a branch.
type candidates struct {
	hashes [MaxBatch]Hash
	keys   [MaxBatch]uint8 // each key's index in the batch
	n      int
}

// inOrder holds the indexes of a full batch: 0, 1, 2 and so on.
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

// keepPresent stores in dst the keys of src that are present in the given part. dst may be src. On entry, lines must
// hold the first cache line of each key. That cache line rules out most absent keys, so each round loads the next cache
// line only for the keys that remain.
func (t *Table) keepPresent(dst, src *candidates, in Part, lines *[MaxBatch]Line) {
	var passed [MaxBatch]bool
	for round := 1; ; round++ {
		testLines(t.body, lines[:src.n], passed[:])
		// Often only a few keys pass, so collect their indexes first, and then copy only those keys.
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
