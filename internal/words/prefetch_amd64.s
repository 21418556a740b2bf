//go:build !purego

#include "textflag.h"

// func PrefetchAll(w []uint64)
TEXT ·PrefetchAll(SB), NOSPLIT, $0-24
	MOVQ w_base+0(FP), SI
	MOVQ w_len+8(FP), CX
	LEAQ -8(SI)(CX*8), CX

line:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	CMPQ       SI, CX
	JCS        line
	PREFETCHT0 (CX)
	RET

// func prefetchIndexed(w *uint64, indexes unsafe.Pointer, n int, step uintptr, shift uint)
TEXT ·prefetchIndexed(SB), NOSPLIT, $0-40
	MOVQ  w+0(FP), SI
	MOVQ  indexes+8(FP), DI
	MOVQ  n+16(FP), DX
	MOVQ  step+24(FP), BX
	MOVQ  shift+32(FP), CX
	TESTQ DX, DX
	JZ    done

loop:
	MOVQ       (DI), AX
	SHRQ       CX, AX
	PREFETCHT0 (SI)(AX*8)
	ADDQ       BX, DI
	DECQ       DX
	JNZ        loop

done:
	RET
