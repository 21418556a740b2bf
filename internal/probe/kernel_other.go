//go:build !amd64 || purego

package probe

// Kernel names the instructions that the line kernels use.
func Kernel() string { return "go" }

func missing(words *[lineWords]uint64, shifts uint64) uint64 { return missingGo(words, shifts) }
func hasSpot(t *Table, s Spot) bool                          { return hasSpotGo(t, s) }
func claimLine(words *[lineWords]uint64, shifts uint64) bool { return claimLineGo(words, shifts) }
func testLines(body []uint64, lines []Line, found []bool)    { testLinesGo(body, lines, found) }
func setLines(body []uint64, lines []Line)                   { setLinesGo(body, lines) }

// Only assembly gains by treating short keys apart.
type shortKeys struct{}

func newShortKeys(uint64, bool) shortKeys            { return shortKeys{} }
func locate(t *Table, key []byte) Line               { return locateGo(t, key) }
func shortKeyLines(*Table, [][]byte, []Line) int     { return 0 }
func shortKeyHashes(*Prober, [][]byte, []uint64) int { return 0 }

func prefetchSpot(*Table, Spot) {}
