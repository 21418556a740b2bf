//go:build !amd64 || purego

package ribbon

// Kernel returns the name of the instruction set that lookups use.
func Kernel() string { return "go" }

func hasHash(t *table, h Hash) bool                 { return hasHashGo(t, h) }
func begin(t *table, hashes *[lanes]Hash, g *group) { beginGo(t, hashes, g) }
func ask(t *table, g *group)                        { askGo(t, g) }
func answer(t *table, g *group, found *[lanes]bool) { answerGo(t, g, found) }
func eliminate(s *system) int                       { return eliminateGo(s) }

func substituteBlock(words *[maxColumns]uint64, pivots *[band]equation, columns int) {
	substituteBlockGo(words, pivots, columns)
}

func expect(*table, Hash) {}
