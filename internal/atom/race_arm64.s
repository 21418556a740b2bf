//go:build race && !interleave

#include "textflag.h"

// func Load(p *uint64) uint64
TEXT ·Load(SB), NOSPLIT, $0-16
	MOVD p+0(FP), R0
	LDAR (R0), R0
	MOVD R0, ret+8(FP)
	RET

// func CompareAndSwap(p *uint64, old, now uint64) bool
TEXT ·CompareAndSwap(SB), NOSPLIT, $0-25
	MOVD p+0(FP), R0
	MOVD old+8(FP), R1
	MOVD now+16(FP), R2

retry:
	LDAXR (R0), R3
	CMP   R1, R3
	BNE   done
	STLXR R2, (R0), R4
	CBNZ  R4, retry

done:
	CSET EQ, R0
	MOVB R0, ret+24(FP)
	RET
