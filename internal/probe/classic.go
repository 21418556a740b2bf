package probe

func (p *Prober) appendClassic(dst []uint64, key []byte) []uint64 {
	h := p.Hash128(key)
	for i := range int(p.K) {
		dst = append(dst, scale(draw(h, i), p.M))
	}
	return dst
}
