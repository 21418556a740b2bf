//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// No function here has a frame or moves SP, so the runtime can unwind from a
// fault in any of them. Throughout, SI walks the first operand, DI the second,
// and CX counts the words left; a turn of a loop takes 16 words.

// NEXT ends a turn of a loop over two operands.
#define NEXT(loop) \
	ADDQ $128, SI; \
	ADDQ $128, DI; \
	SUBQ $16, CX;  \
	JNZ  loop

// DISPATCH jumps to the loop for the Op in AX, or falls through for And.
#define DISPATCH \
	CMPB AX, $const_Or;     \
	JEQ  or;                \
	CMPB AX, $const_Xor;    \
	JEQ  xor;               \
	CMPB AX, $const_AndNot; \
	JEQ  andnot

// COMBINE leaves a op b in r. It loads b first because ANDN inverts its
// register operand.
#define COMBINE(OP, off, r) \
	VMOVDQU off(DI), r; \
	OP      off(SI), r, r

#define COMBINE256(OP) \
	COMBINE(OP, 0, Y0);  \
	COMBINE(OP, 32, Y1); \
	COMBINE(OP, 64, Y2); \
	COMBINE(OP, 96, Y3)

// AVX2 has no population count, so each nibble looks its own up in Y10.
// Y11 masks the low nibbles, Y12 is zero, and Y8 holds four running totals.
DATA nibbleCounts<>+0(SB)/8, $0x0302020102010100
DATA nibbleCounts<>+8(SB)/8, $0x0403030203020201
GLOBL nibbleCounts<>(SB), RODATA|NOPTR, $16

#define START256 \
	VBROADCASTI128 nibbleCounts<>(SB), Y10; \
	MOVQ           $0x0f, BX;               \
	VMOVQ          BX, X11;                 \
	VPBROADCASTB   X11, Y11;                \
	VPXOR          Y12, Y12, Y12;           \
	VPXOR          Y8, Y8, Y8

// BYTECOUNTS replaces each byte of r with the number of its set bits.
#define BYTECOUNTS(r, tmp) \
	VPSRLW  $4, r, tmp;    \
	VPAND   Y11, r, r;     \
	VPAND   Y11, tmp, tmp; \
	VPSHUFB r, Y10, r;     \
	VPSHUFB tmp, Y10, tmp; \
	VPADDB  tmp, r, r

// TALLY256 adds the set bits of Y0 to Y3 to the totals.
#define TALLY256 \
	BYTECOUNTS(Y0, Y4);  \
	BYTECOUNTS(Y1, Y5);  \
	BYTECOUNTS(Y2, Y6);  \
	BYTECOUNTS(Y3, Y7);  \
	VPADDB  Y1, Y0, Y0;  \
	VPADDB  Y3, Y2, Y2;  \
	VPADDB  Y2, Y0, Y0;  \
	VPSADBW Y12, Y0, Y0; \
	VPADDQ  Y0, Y8, Y8

// SUM256 leaves the sum of the totals in AX.
#define SUM256 \
	VEXTRACTI128 $1, Y8, X0;    \
	VPADDQ       X0, X8, X8;    \
	VPSHUFD      $0x4e, X8, X0; \
	VPADDQ       X0, X8, X8;    \
	VMOVQ        X8, AX;        \
	VZEROUPPER

#define STORE256 \
	VMOVDQU Y0, (SI);   \
	VMOVDQU Y1, 32(SI); \
	VMOVDQU Y2, 64(SI); \
	VMOVDQU Y3, 96(SI)

// LOOP combines the operands with OP, hands each result to USE, and goes on
// at done.
#define LOOP(name, OP, USE) \
name:             \
	COMBINE256(OP); \
	USE;          \
	NEXT(name);   \
	JMP done

// func countAVX2(w *uint64, n int) uint64
TEXT ·countAVX2(SB), NOSPLIT, $0-24
	MOVQ w+0(FP), SI
	MOVQ n+8(FP), CX
	START256

loop:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	VMOVDQU 64(SI), Y2
	VMOVDQU 96(SI), Y3
	TALLY256
	ADDQ    $128, SI
	SUBQ    $16, CX
	JNZ     loop
	SUM256
	MOVQ    AX, ret+16(FP)
	RET

// func countOpAVX2(a, b *uint64, n int, op Op) uint64
TEXT ·countOpAVX2(SB), NOSPLIT, $0-40
	MOVQ    a+0(FP), SI
	MOVQ    b+8(FP), DI
	MOVQ    n+16(FP), CX
	MOVBLZX op+24(FP), AX
	START256
	DISPATCH
	LOOP(and, VPAND, TALLY256)
	LOOP(or, VPOR, TALLY256)
	LOOP(xor, VPXOR, TALLY256)
	LOOP(andnot, VPANDN, TALLY256)

done:
	SUM256
	MOVQ AX, ret+32(FP)
	RET

// func applyAVX2(a, b *uint64, n int, op Op)
TEXT ·applyAVX2(SB), NOSPLIT, $0-25
	MOVQ    a+0(FP), SI
	MOVQ    b+8(FP), DI
	MOVQ    n+16(FP), CX
	MOVBLZX op+24(FP), AX
	DISPATCH
	LOOP(and, VPAND, STORE256)
	LOOP(or, VPOR, STORE256)
	LOOP(xor, VPXOR, STORE256)
	LOOP(andnot, VPANDN, STORE256)

done:
	VZEROUPPER
	RET

// func skipAVX2(w *uint64, n int, skip uint64) int
TEXT ·skipAVX2(SB), NOSPLIT, $0-32
	MOVQ         w+0(FP), SI
	MOVQ         n+8(FP), CX
	MOVQ         skip+16(FP), AX
	VMOVQ        AX, X4
	VPBROADCASTQ X4, Y4
	XORL         AX, AX

loop:
	VPXOR  (SI)(AX*8), Y4, Y0
	VPXOR  32(SI)(AX*8), Y4, Y1
	VPXOR  64(SI)(AX*8), Y4, Y2
	VPXOR  96(SI)(AX*8), Y4, Y3
	VPOR   Y1, Y0, Y0
	VPOR   Y3, Y2, Y2
	VPOR   Y2, Y0, Y0
	VPTEST Y0, Y0
	JNZ    done
	ADDQ   $16, AX
	CMPQ   AX, CX
	JB     loop

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET
