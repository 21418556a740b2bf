//go:build race && !interleave

#include "textflag.h"

// func Load(p *uint64) uint64
TEXT ·Load(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ (AX), AX
	MOVQ AX, ret+8(FP)
	RET

// func CompareAndSwap(p *uint64, old, now uint64) bool
TEXT ·CompareAndSwap(SB), NOSPLIT, $0-25
	MOVQ p+0(FP), DX
	MOVQ old+8(FP), AX
	MOVQ now+16(FP), CX
	LOCK
	CMPXCHGQ CX, (DX)
	SETEQ ret+24(FP)
	RET
