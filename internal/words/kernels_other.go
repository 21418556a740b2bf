//go:build !(amd64 || arm64) || purego

package words

func supported() []kernel { return []kernel{portable} }

func (kernel) countVector(w []uint64) uint64             { return countGo(w) }
func (kernel) countOpVector(op Op, a, b []uint64) uint64 { return countOpGo(op, a, b) }
func (kernel) applyVector(op Op, dst, src []uint64)      { applyGo(op, dst, src) }
func (kernel) skipVector(w []uint64, skip uint64) int    { return firstOtherGo(w, skip) }
