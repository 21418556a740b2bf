//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "line_amd64.h"

// DISPATCH falls through if AVX2 is in use, and otherwise jumps to the label scalar.
#define DISPATCH \
	CMPB ·useAVX2(SB), $0 \
	JEQ  scalar

// func missing(words *[8]uint64, shifts uint64) uint64
TEXT ·missing(SB), NOSPLIT, $0-24
	MOVQ words+0(FP), SI
	MOVQ shifts+8(FP), R9
	DISPATCH
	MISSING_AVX2
	MOVQ AX, ret+16(FP)
	RET

scalar:
	JMP ·missingGo(SB)

// func claimLine(words *[8]uint64, shifts uint64) bool
TEXT ·claimLine(SB), NOSPLIT, $128-17
	DISPATCH
	MOVQ words+0(FP), SI
	MOVQ shifts+8(FP), R9
	CLAIM
	MOVB AX, ret+16(FP)
	RET
	CLAIM_REST

scalar:
	RET ·claimLineGo(SB)

// func claimLines(body []uint64, lines []Line, won []bool) int
TEXT ·claimLines(SB), NOSPLIT, $128-80
	DISPATCH
	MOVQ lines_base+24(FP), R8
	MOVQ won_base+48(FP), DI
	XORL R11, R11
	XORL R12, R12
	JMP  more

next:
	MOVQ    Line_word(R8), SI
	MOVQ    Line_shifts(R8), R9
	SHLQ    $3, SI
	ADDQ    body_base+0(FP), SI
	CLAIM
	MOVB    AX, (DI)(R11*1)
	MOVBLZX AX, AX
	ADDQ    AX, R12
	ADDQ    $Line__size, R8
	INCQ    R11

more:
	CMPQ R11, lines_len+32(FP)
	JLT  next
	MOVQ R12, ret+72(FP)
	RET
	CLAIM_REST

scalar:
	RET ·claimLinesGo(SB)

// func testLines(body []uint64, lines []Line, found []bool)
TEXT ·testLines(SB), NOSPLIT, $0-72
	MOVQ  body_base+0(FP), SI
	MOVQ  lines_base+24(FP), DX
	MOVQ  lines_len+32(FP), CX
	MOVQ  found_base+48(FP), DI
	TESTQ CX, CX
	JZ    done
	DISPATCH
	VPCMPEQD Y0, Y0, Y0

loop256:
	MOVQ      Line_word(DX), AX
	TEST_AVX2(Line_shifts)
	SETEQ     (DI)
	ADDQ      $Line__size, DX
	INCQ      DI
	DECQ      CX
	JNZ       loop256
	VZEROUPPER

done:
	RET

scalar:
	JMP ·testLinesGo(SB)

// AHEAD prefetches the cache line that setLines will reach 32 iterations later, or the last one if fewer remain.
#define AHEAD \
	LEAQ       (32*Line__size)(DX), BX \
	CMPQ       BX, R8                  \
	CMOVQHI    R8, BX                  \
	MOVQ       Line_word(BX), BX       \
	PREFETCHT0 (SI)(BX*8)

// func setLines(body []uint64, lines []Line)
TEXT ·setLines(SB), NOSPLIT, $0-48
	MOVQ   body_base+0(FP), SI
	MOVQ   lines_base+24(FP), DX
	MOVQ   lines_len+32(FP), CX
	TESTQ  CX, CX
	JZ     done
	IMUL3Q $Line__size, CX, R8
	LEAQ   -Line__size(DX)(R8*1), R8
	MOVQ   $0x8000000000000000, AX
	DISPATCH
	VMOVQ        AX, X0
	VPBROADCASTQ X0, Y0

loop256:
	AHEAD
	MOVQ      Line_word(DX), AX
	VPMOVZXBQ Line_shifts(DX), Y1
	VPMOVZXBQ (Line_shifts+4)(DX), Y2
	VPSRLVQ   Y1, Y0, Y1
	VPSRLVQ   Y2, Y0, Y2
	VPOR      (SI)(AX*8), Y1, Y1
	VPOR      32(SI)(AX*8), Y2, Y2
	VMOVDQU   Y1, (SI)(AX*8)
	VMOVDQU   Y2, 32(SI)(AX*8)
	ADDQ      $Line__size, DX
	DECQ      CX
	JNZ       loop256
	VZEROUPPER

done:
	RET

scalar:
	JMP ·setLinesGo(SB)
