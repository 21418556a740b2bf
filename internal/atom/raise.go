package atom

// Raise makes *p at least floor, and returns what it then is.
func Raise(p *uint64, floor uint64) uint64 {
	for {
		if old := Load(p); old >= floor || CompareAndSwap(p, old, floor) {
			return max(old, floor)
		}
	}
}

// Store makes *p hold value. It writes nothing if that is so already.
func Store(p *uint64, value uint64) {
	for old := Load(p); old != value && !CompareAndSwap(p, old, value); {
		old = Load(p)
	}
}
