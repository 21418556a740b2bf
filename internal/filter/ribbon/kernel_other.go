//go:build !amd64 || purego

package ribbon

// Kernel names the instructions that lookups use.
func Kernel() string { return "go" }

func hasHash(t *table, h Hash) bool                 { return hasHashGo(t, h) }
func begin(t *table, hashes *[lanes]Hash, g *group) { beginGo(t, hashes, g) }
func ask(t *table, g *group)                        { askGo(t, g) }
func answer(t *table, g *group, found *[lanes]bool) { answerGo(t, g, found) }
func expect(*table, Hash)                           {}
