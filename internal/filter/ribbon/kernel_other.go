//go:build !amd64 || purego

package ribbon

// Kernel names the instructions that lookups use.
func Kernel() string { return "go" }

func hasHash(t *table, h Hash) bool                  { return hasHashGo(t, h) }
func prefetchTrailers(t *table, hashes []Hash)       { prefetchTrailersGo(t, hashes) }
func ask(t *table, hashes []Hash, queries []query)   { askGo(t, hashes, queries) }
func answer(t *table, queries []query, found []bool) { answerGo(t, queries, found) }
func eliminate(s *system) int                        { return eliminateGo(s) }

func substituteBlock(words *[maxColumns]uint64, pivots *[band]equation, columns int) {
	substituteBlockGo(words, pivots, columns)
}
