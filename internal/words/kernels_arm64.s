//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Memory order. A vector load of aligned 64-bit lanes reads each lane whole, so every
// word is seen as it was at some moment. But it is a plain load, which the CPU may put off
// past a later one, even a load-acquire. The caller's next load is the check of the file's
// last word, which vouches for these. So each loop ends with a barrier for loads.
#define LOADS_DONE DMB $0x9 // ISHLD

// Each loop takes 8 words a turn from R0, and from R1 if it has two operands. R2 counts them down.
#define NEXT(label) \
	SUBS $8, R2 \
	BNE  label

// COUNT adds the set bits of V0 to V3 to V8.
#define COUNT \
	VCNT    V0.B16, V0.B16         \
	VCNT    V1.B16, V1.B16         \
	VCNT    V2.B16, V2.B16         \
	VCNT    V3.B16, V3.B16         \
	VADD    V1.B16, V0.B16, V0.B16 \
	VADD    V3.B16, V2.B16, V2.B16 \
	VADD    V2.B16, V0.B16, V0.B16 \
	VUADDLV V0.B16, V0             \
	VADD    V0.D2, V8.D2, V8.D2

#define STORE VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R4)

// These make a of a and b, and may change b.
#define IN_BOTH(a, b) VAND b, a, a
#define IN_EITHER(a, b) VORR b, a, a
#define IN_ONE(a, b) VEOR b, a, a
#define IN_FIRST(a, b) VAND a, b, b; VEOR b, a, a

#define LOOP(label, OP, THEN) \
label:                                          \
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2] \
	VLD1.P 64(R1), [V4.D2, V5.D2, V6.D2, V7.D2] \
	OP(V0.B16, V4.B16)                          \
	OP(V1.B16, V5.B16)                          \
	OP(V2.B16, V6.B16)                          \
	OP(V3.B16, V7.B16)                          \
	THEN                                        \
	NEXT(label)                                 \
	B      done

// BY_OP runs the loop of the Op in R3, and leaves for the label done.
#define BY_OP(THEN) \
	CMP $const_Or, R3             \
	BLO both                      \
	BEQ either                    \
	CMP $const_Xor, R3            \
	BEQ one                       \
	LOOP(first, IN_FIRST, THEN)   \
	LOOP(both, IN_BOTH, THEN)     \
	LOOP(either, IN_EITHER, THEN) \
	LOOP(one, IN_ONE, THEN)

// func countNEON(w *uint64, n int) uint64
TEXT ·countNEON(SB), NOSPLIT, $0-24
	MOVD w+0(FP), R0
	MOVD n+8(FP), R2
	VEOR V8.B16, V8.B16, V8.B16

loop:
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	COUNT
	NEXT(loop)
	LOADS_DONE
	VMOV   V8.D[0], R0
	MOVD   R0, ret+16(FP)
	RET

// func countOpNEON(a, b *uint64, n int, op Op) uint64
TEXT ·countOpNEON(SB), NOSPLIT, $0-40
	MOVD  a+0(FP), R0
	MOVD  b+8(FP), R1
	MOVD  n+16(FP), R2
	MOVBU op+24(FP), R3
	VEOR  V8.B16, V8.B16, V8.B16
	BY_OP(COUNT)

done:
	LOADS_DONE
	VMOV V8.D[0], R0
	MOVD R0, ret+32(FP)
	RET

// func applyNEON(a, b *uint64, n int, op Op)
TEXT ·applyNEON(SB), NOSPLIT, $0-25
	MOVD  a+0(FP), R0
	MOVD  b+8(FP), R1
	MOVD  n+16(FP), R2
	MOVBU op+24(FP), R3
	MOVD  R0, R4
	BY_OP(STORE)

done:
	LOADS_DONE
	RET

// func skipNEON(w *uint64, n int, skip uint64) int
TEXT ·skipNEON(SB), NOSPLIT, $0-32
	MOVD w+0(FP), R0
	MOVD n+8(FP), R2
	MOVD skip+16(FP), R1
	VDUP R1, V4.D2

loop:
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	IN_ONE(V0.B16, V4.B16)
	IN_ONE(V1.B16, V4.B16)
	IN_ONE(V2.B16, V4.B16)
	IN_ONE(V3.B16, V4.B16)
	IN_EITHER(V0.B16, V1.B16)
	IN_EITHER(V2.B16, V3.B16)
	IN_EITHER(V0.B16, V2.B16)
	VMOV   V0.D[0], R3
	VMOV   V0.D[1], R4
	ORR    R4, R3
	CBNZ   R3, done
	NEXT(loop)

done:
	LOADS_DONE
	MOVD n+8(FP), R0
	SUB  R2, R0
	MOVD R0, ret+24(FP)
	RET
