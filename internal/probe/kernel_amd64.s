//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// DISPATCH falls through for AVX2, and leaves for the label avx512 or scalar.
#define DISPATCH \
	CMPB ·level(SB), $const_levelAVX2 \
	JA   avx512                       \
	JB   scalar

// The AVX-512 kernels keep to Z16 and up, so they need no VZEROUPPER.

// func missing(words *[8]uint64, shifts uint64) uint64
TEXT ·missing(SB), NOSPLIT, $0-24
	MOVQ words+0(FP), SI
	LEAQ shifts+8(FP), DX
	DISPATCH
	VPCMPEQD  Y0, Y0, Y0
	VPMOVZXBQ (DX), Y1
	VPMOVZXBQ 4(DX), Y2
	VPXOR     (SI), Y0, Y3
	VPXOR     32(SI), Y0, Y4
	VPSLLVQ   Y1, Y3, Y3
	VPSLLVQ   Y2, Y4, Y4
	VMOVMSKPD Y3, AX
	VMOVMSKPD Y4, BX
	SHLL      $4, BX
	ORL       BX, AX
	MOVQ      AX, ret+16(FP)
	VZEROUPPER
	RET

avx512:
	VPMOVZXBQ  (DX), Z16
	VPTERNLOGQ $0x55, (SI), Z16, Z17 // not the memory operand
	VPSLLVQ    Z16, Z17, Z17
	VPMOVQ2M   Z17, K1
	KMOVB      K1, AX
	MOVQ       AX, ret+16(FP)
	RET

scalar:
	JMP ·missingGo(SB)

// func testLines(body []uint64, lines []line, found []bool)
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
	MOVQ      line_word(DX), AX
	VPMOVZXBQ line_shifts(DX), Y1
	VPMOVZXBQ (line_shifts+4)(DX), Y2
	VPXOR     (SI)(AX*8), Y0, Y3
	VPXOR     32(SI)(AX*8), Y0, Y4
	VPSLLVQ   Y1, Y3, Y3
	VPSLLVQ   Y2, Y4, Y4
	VPOR      Y3, Y4, Y3
	VTESTPD   Y3, Y3
	SETEQ     (DI)
	ADDQ      $line__size, DX
	INCQ      DI
	DECQ      CX
	JNZ       loop256
	VZEROUPPER

done:
	RET

avx512:
	MOVQ       line_word(DX), AX
	VPMOVZXBQ  line_shifts(DX), Z16
	VMOVDQU64  (SI)(AX*8), Z17
	VPTERNLOGQ $0x55, Z17, Z17, Z17
	VPSLLVQ    Z16, Z17, Z17
	VPMOVQ2M   Z17, K1
	KORTESTB   K1, K1
	SETEQ      (DI)
	ADDQ       $line__size, DX
	INCQ       DI
	DECQ       CX
	JNZ        avx512
	RET

scalar:
	JMP ·testLinesGo(SB)

// AHEAD prefetches the line that setLines will reach 32 turns on, or the last.
#define AHEAD \
	LEAQ       (32*line__size)(DX), BX \
	CMPQ       BX, R8                  \
	CMOVQHI    R8, BX                  \
	MOVQ       line_word(BX), BX       \
	PREFETCHT0 (SI)(BX*8)

// func setLines(body []uint64, lines []line)
TEXT ·setLines(SB), NOSPLIT, $0-48
	MOVQ   body_base+0(FP), SI
	MOVQ   lines_base+24(FP), DX
	MOVQ   lines_len+32(FP), CX
	TESTQ  CX, CX
	JZ     done
	IMUL3Q $line__size, CX, R8
	LEAQ   -line__size(DX)(R8*1), R8
	MOVQ   $0x8000000000000000, AX
	DISPATCH
	VMOVQ        AX, X0
	VPBROADCASTQ X0, Y0

loop256:
	AHEAD
	MOVQ      line_word(DX), AX
	VPMOVZXBQ line_shifts(DX), Y1
	VPMOVZXBQ (line_shifts+4)(DX), Y2
	VPSRLVQ   Y1, Y0, Y1
	VPSRLVQ   Y2, Y0, Y2
	VPOR      (SI)(AX*8), Y1, Y1
	VPOR      32(SI)(AX*8), Y2, Y2
	VMOVDQU   Y1, (SI)(AX*8)
	VMOVDQU   Y2, 32(SI)(AX*8)
	ADDQ      $line__size, DX
	DECQ      CX
	JNZ       loop256
	VZEROUPPER

done:
	RET

avx512:
	VPBROADCASTQ AX, Z16

loop512:
	AHEAD
	MOVQ      line_word(DX), AX
	VPMOVZXBQ line_shifts(DX), Z17
	VPSRLVQ   Z17, Z16, Z17
	VPORQ     (SI)(AX*8), Z17, Z17
	VMOVDQU64 Z17, (SI)(AX*8)
	ADDQ      $line__size, DX
	DECQ      CX
	JNZ       loop512
	RET

scalar:
	JMP ·setLinesGo(SB)

// func prefetch(body []uint64, lines []line)
TEXT ·prefetch(SB), NOSPLIT, $0-48
	MOVQ  body_base+0(FP), SI
	MOVQ  lines_base+24(FP), DX
	MOVQ  lines_len+32(FP), CX
	TESTQ CX, CX
	JZ    done

loop:
	MOVQ       line_word(DX), AX
	PREFETCHT0 (SI)(AX*8)
	ADDQ       $line__size, DX
	DECQ       CX
	JNZ        loop

done:
	RET
