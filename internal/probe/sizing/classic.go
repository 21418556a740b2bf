package sizing

// classicRate returns an upper bound on the false-positive rate of k independent positions among m
// cells after n keys. The textbook formula is its limit for large m, but is too low for small m, where
// a query often probes one cell twice.
func classicRate(m uint64, k uint32, n uint64) float64 {
	fill := atLeastOnce(atLeastOnce(1/float64(m), uint64(k)), n)
	// hit[j] is the probability that the probes so far fell on j distinct cells, all of them set. Cells being set are
	// negatively correlated, so fill^j is an upper bound.
	hit := make([]float64, k+1)
	hit[0] = 1
	for probes := 1; probes <= int(k); probes++ {
		for j := probes; j > 0; j-- {
			again := min(float64(j)/float64(m), 1)
			fresh := max(1-float64(j-1)/float64(m), 0)
			hit[j] = mul(hit[j], again) + mul(hit[j-1], mul(fresh, fill))
		}
		hit[0] = 0
	}
	var rate float64
	for _, h := range hit {
		rate += h
	}
	return min(rate+mul(float64(n), 0x1p-128), 1)
}

// sizeClassic starts from the textbook size and k, and raises m until the rate is met.
func sizeClassic(n uint64, rate float64) (m uint64, k uint32, ok bool) {
	start := textbookCells(n, rate)
	if start > maxCells {
		return 0, 0, false
	}
	m = max(uint64(start), 1)
	if float64(m) < start {
		m++
	}
	k = textbookK(m, n)
	m, ok = least(m, maxCells, func(m uint64) bool { return classicRate(m, k, n) <= rate })
	return m, k, ok
}
