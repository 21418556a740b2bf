package probe

// Hash64 returns the mark of a key in a paged filter whose marks are one word.
func (p *Prober) Hash64(key []byte) uint64 { return p.hash64(key) }
