package atom

// Raise makes *p at least floor, and returns what it then is.
func Raise(p *uint64, floor uint64) uint64 {
	for {
		if old := Load(p); old >= floor || CompareAndSwap(p, old, floor) {
			return max(old, floor)
		}
	}
}
