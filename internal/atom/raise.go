package atom

// Raise sets *p to floor if *p is lower, and returns the resulting value.
func Raise(p *uint64, floor uint64) uint64 {
	for {
		if old := Load(p); old >= floor || CompareAndSwap(p, old, floor) {
			return max(old, floor)
		}
	}
}

// Store sets *p to value. It does not write if *p already has that value.
func Store(p *uint64, value uint64) {
	for old := Load(p); old != value && !CompareAndSwap(p, old, value); {
		old = Load(p)
	}
}
