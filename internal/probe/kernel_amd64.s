//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// DISPATCH falls through for AVX2, and leaves for the label avx512 or scalar.
#define DISPATCH \
	CMPB ·level(SB), $const_levelAVX2 \
	JA   avx512                       \
	JB   scalar

// MISSING sets AX to missingGo of the words at SI and the shifts in R9.

// This one changes BX.
#define MISSING_AVX2 \
	VMOVQ     R9, X1         \
	VPCMPEQD  Y0, Y0, Y0     \
	VPSRLQ    $32, X1, X2    \
	VPMOVZXBQ X1, Y1         \
	VPMOVZXBQ X2, Y2         \
	VPXOR     (SI), Y0, Y3   \
	VPXOR     32(SI), Y0, Y4 \
	VPSLLVQ   Y1, Y3, Y3     \
	VPSLLVQ   Y2, Y4, Y4     \
	VMOVMSKPD Y3, AX         \
	VMOVMSKPD Y4, BX         \
	VZEROUPPER               \
	SHLL      $4, BX         \
	ORL       BX, AX

// AVX-512 code keeps its wide values in Z16 and up, so it needs no VZEROUPPER.
#define MISSING_AVX512 \
	VMOVQ      R9, X1               \
	VPMOVZXBQ  X1, Z16              \
	VMOVDQU64  (SI), Z17            \
	VPTERNLOGQ $0x55, Z17, Z17, Z17 \
	VPSLLVQ    Z16, Z17, Z17        \
	VPMOVQ2M   Z17, K1              \
	KMOVB      K1, AX

// TEST sets the zero flag if the line at word AX of the body at SI has all the
// bits of the shifts at offset(DX). This one needs ones in Y0.
#define TEST_AVX2(offset) \
	VPMOVZXBQ offset(DX), Y1       \
	VPMOVZXBQ (offset+4)(DX), Y2   \
	VPXOR     (SI)(AX*8), Y0, Y3   \
	VPXOR     32(SI)(AX*8), Y0, Y4 \
	VPSLLVQ   Y1, Y3, Y3           \
	VPSLLVQ   Y2, Y4, Y4           \
	VPOR      Y3, Y4, Y3           \
	VTESTPD   Y3, Y3

#define TEST_AVX512(offset) \
	VPMOVZXBQ  offset(DX), Z16      \
	VMOVDQU64  (SI)(AX*8), Z17      \
	VPTERNLOGQ $0x55, Z17, Z17, Z17 \
	VPSLLVQ    Z16, Z17, Z17        \
	VPMOVQ2M   Z17, K1              \
	KORTESTB   K1, K1

// func missing(words *[8]uint64, shifts uint64) uint64
TEXT ·missing(SB), NOSPLIT, $0-24
	MOVQ words+0(FP), SI
	MOVQ shifts+8(FP), R9
	DISPATCH
	MISSING_AVX2
	MOVQ AX, ret+16(FP)
	RET

avx512:
	MISSING_AVX512
	MOVQ AX, ret+16(FP)
	RET

scalar:
	JMP ·missingGo(SB)

// func hasSpot(t *Table, s Line) bool
TEXT ·hasSpot(SB), NOSPLIT, $0-25
	MOVQ t+0(FP), R8
	CMPB (Prober_short+shortKeys_served)(R8), $0
	JEQ  other
	MOVQ Table_body(R8), SI
	MOVQ s_word+8(FP), AX
	LEAQ s_shifts+16(FP), DX
	CMPB ·level(SB), $const_levelAVX2
	JNE  avx512
	VPCMPEQD Y0, Y0, Y0
	TEST_AVX2(0)
	VZEROUPPER
	SETEQ ret+24(FP)
	RET

avx512:
	TEST_AVX512(0)
	SETEQ ret+24(FP)
	RET

other:
	JMP ·hasSpotLines(SB)

// PAGE starts on the CX lines, planned at R13, of the Table at R8 and the hash whose
// halves are in R10 (high) and R11. It sets R12 to the address of their page.
#define PAGE \
	MOVQ  R10, DX                   \
	MULXQ Prober_pages(R8), AX, R12 \
	SHLQ  $12, R12                  \
	ADDQ  Table_body(R8), R12       \
	MOVQ  Prober_plan(R8), R13      \
	MOVQ  (Prober_plan+8)(R8), CX

// NTH is the first half of nthLine. It sets SI to the address of the next line, R9
// to its draw and DX to what is left of that. R11 becomes each s of draw in turn.
#define NTH \
	ADDQ  (Prober_short+shortKeys_golden)(R8), R11 \
	MOVQ  R11, DX                                  \
	XORQ  R10, DX                                  \
	MULXQ R11, AX, R9                              \
	XORQ  AX, R9                                   \
	MOVQ  R9, DX                                   \
	IMULQ (Prober_short+shortKeys_golden)(R8), DX  \
	MULXQ linePlan_count(R13), DX, SI              \
	ADDQ  linePlan_first(R13), SI                  \
	SHLQ  $6, SI                                   \
	ADDQ  R12, SI

// func prefetchSpot(t *Table, s Line)
TEXT ·prefetchSpot(SB), NOSPLIT, $0-24
	CMPB ·level(SB), $const_levelGo
	JEQ  done
	MOVQ t+0(FP), R8
	MOVQ s_word+8(FP), R10
	MOVQ s_shifts+16(FP), R11
	PAGE

next:
	NTH
	PREFETCHT0 (SI)
	ADDQ       $linePlan__size, R13
	DECQ       CX
	JNZ        next

done:
	RET

// hasSpotLines is hasSpot for a filter of several lines per key: nthLine and
// missing for each, with no branch on the data, so that all of them load at once.
// func hasSpotLines(t *Table, s Line) bool
TEXT ·hasSpotLines(SB), NOSPLIT, $0-25
	CMPB ·level(SB), $const_levelGo
	JEQ  scalar
	MOVQ t+0(FP), R8
	MOVQ s_word+8(FP), R10
	MOVQ s_shifts+16(FP), R11
	PAGE
	XORL DI, DI

next:
	NTH
	MULXQ (linePlan_skips+8)(R13), AX, DX
	MOVQ  linePlan_skips(R13), AX
	ANDNQ (Prober_short+shortKeys_bitBytes)(R8), R9, R9
	ORQ   (AX)(DX*8), R9
	CMPB  ·level(SB), $const_levelAVX2
	JNE   avx512
	MISSING_AVX2

probed:
	ORL   AX, DI
	ADDQ  $linePlan__size, R13
	DECQ  CX
	JNZ   next
	TESTL DI, DI
	SETEQ ret+24(FP)
	RET

avx512:
	MISSING_AVX512
	JMP probed

scalar:
	JMP ·hasSpotGo(SB)

// func claimLine(words *[8]uint64, shifts uint64) bool
TEXT ·claimLine(SB), NOSPLIT, $0-17
	MOVQ words+0(FP), SI
	MOVQ shifts+8(FP), R9
	DISPATCH
	MISSING_AVX2

probed:
	TESTL AX, AX
	JZ    present
	MOVQ  $0x8000000000000000, DI

	// As a Claim: set the missing bits in order, and win by flipping the last.
next:
	TZCNTL AX, CX
	LEAL   (CX*8), BX
	SHRXQ  BX, R9, BX
	BLSRL  AX, AX
	JZ     last
	SHRXQ  BX, DI, BX
	LOCK
	ORQ    BX, (SI)(CX*8)
	JMP    next

last:
	ANDL  $63, BX
	XORL  $63, BX
	LOCK
	BTSQ  BX, (SI)(CX*8)
	SETCC ret+16(FP)
	RET

present:
	MOVB $0, ret+16(FP)
	RET

avx512:
	MISSING_AVX512
	JMP probed

scalar:
	JMP ·claimLineGo(SB)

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

avx512:
	MOVQ       Line_word(DX), AX
	TEST_AVX512(Line_shifts)
	SETEQ      (DI)
	ADDQ       $Line__size, DX
	INCQ       DI
	DECQ       CX
	JNZ        avx512
	RET

scalar:
	JMP ·testLinesGo(SB)

// AHEAD prefetches the line that setLines will reach 32 turns on, or the last.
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

avx512:
	VPBROADCASTQ AX, Z16

loop512:
	AHEAD
	MOVQ      Line_word(DX), AX
	VPMOVZXBQ Line_shifts(DX), Z17
	VPSRLVQ   Z17, Z16, Z17
	VPORQ     (SI)(AX*8), Z17, Z17
	VMOVDQU64 Z17, (SI)(AX*8)
	ADDQ      $Line__size, DX
	DECQ      CX
	JNZ       loop512
	RET

scalar:
	JMP ·setLinesGo(SB)

// func prefetch(body []uint64, lines []Line)
TEXT ·prefetch(SB), NOSPLIT, $0-48
	MOVQ  body_base+0(FP), SI
	MOVQ  lines_base+24(FP), DX
	MOVQ  lines_len+32(FP), CX
	TESTQ CX, CX
	JZ    done

loop:
	MOVQ       Line_word(DX), AX
	PREFETCHT0 (SI)(AX*8)
	ADDQ       $Line__size, DX
	DECQ       CX
	JNZ        loop

done:
	RET
