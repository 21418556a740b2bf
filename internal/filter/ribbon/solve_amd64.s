//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 code uses only registers from Z16 up, so it needs no VZEROUPPER.

// AT sets K2 to the lanes whose equations start at or before the slot in Z19, and K1 to those of them whose rows select
// that slot. It then advances Z19. Z16 holds the rows, shifted so that bit 0 belongs to that slot.
#define AT \
	VPCMPUQ  $2, Z19, Z18, K2 \
	VPTESTMQ Z22, Z16, K2, K1 \
	VPADDQ   Z22, Z19, Z19

// eliminate reduces eight equations together, one slot at a time. If the slot has a pivot, the pivot is XORed into
// every equation that selects the slot. Otherwise the first such equation becomes the pivot. It is XORed into those
// equations in the same way, including itself, which leaves its own lane zero.
// func eliminate(s *system) (rank int)
TEXT ·eliminate(SB), NOSPLIT, $0-16
	CMPB         ·level(SB), $const_levelAVX512
	JNE          scalar
	MOVQ         s+0(FP), AX
	MOVQ         system_starts(AX), R8
	MOVQ         system_rows(AX), R9
	MOVQ         (system_rows+8)(AX), CX
	MOVQ         system_fingerprints(AX), R10
	MOVQ         system_pivots(AX), R11
	VPBROADCASTQ ·columnNumbers+8(SB), Z22
	XORL         BX, BX
	XORL         DX, DX

eight:
	CMPQ         BX, CX
	JEQ          done
	VMOVDQU64    (R9)(BX*8), Z16
	VMOVDQU64    (R10)(BX*8), Z17
	VPMOVZXWQ    (R8)(BX*2), Z18
	MOVWLZX      (R8)(BX*2), SI
	VPBROADCASTQ SI, Z19
	SHLQ         $4, SI
	LEAQ         -equation__size(R11)(SI*1), SI
	ADDQ         $const_lanes, BX

slot:
	ADDQ        $equation__size, SI
	AT
	CMPQ        equation_row(SI), $0
	JEQ         free
	VPXORQ.BCST equation_row(SI), Z16, K1, Z16
	VPXORQ.BCST equation_fingerprint(SI), Z17, K1, Z17
	VPSRLQ      $1, Z16, K2, Z16
	JMP         slot

free:
	VPCOMPRESSQ.Z Z16, K1, Z20
	VPCOMPRESSQ.Z Z17, K1, Z21
	VMOVQ         X20, equation_row(SI)
	VMOVQ         X21, equation_fingerprint(SI)
	VPBROADCASTQ  X20, Z20
	VPBROADCASTQ  X21, Z21
	VPXORQ        Z20, Z16, K1, Z16
	VPXORQ        Z21, Z17, K1, Z17
	VPTESTMQ      Z16, Z16, K3
	VPSRLQ        $1, Z16, K2, Z16
	MOVL          equation_row(SI), AX
	ANDL          $1, AX
	ADDQ          AX, DX
	KORTESTB      K3, K3
	JNZ           slot
	JMP           eight

done:
	MOVQ DX, rank+8(FP)
	RET

scalar:
	JMP ·eliminateGo(SB)

// STEP does the back substitution for one slot, whose pivot has its row in Z20 and its fingerprint in Z21. words holds
// eight columns, and numbers holds their column numbers. Each lane of Z22 must be 1.
#define STEP(words, numbers) \
	VPADDQ     words, words, words \
	VPANDQ     words, Z20, Z23     \
	VPOPCNTQ   Z23, Z23            \
	VPSRLVQ    numbers, Z21, Z24   \
	VPTERNLOGQ $0xf8, Z22, Z24, words \
	VPTERNLOGQ $0x78, Z22, Z23, words

// func substituteBlock(words *[64]uint64, pivots *[64]equation, columns int)
TEXT ·substituteBlock(SB), NOSPLIT, $0-24
	CMPB         ·level(SB), $const_levelAVX512
	JNE          scalar
	MOVQ         words+0(FP), DI
	MOVQ         pivots+8(FP), SI
	MOVQ         columns+16(FP), CX
	LEAQ         ·columnNumbers(SB), R10
	VPBROADCASTQ 8(R10), Z22

sixteen:
	VMOVDQU64 (DI), Z16
	VMOVDQU64 64(DI), Z17
	VMOVDQU64 (R10), Z18
	VMOVDQU64 64(R10), Z19
	MOVL      $((const_band-1)*equation__size), AX

slot:
	VPBROADCASTQ equation_row(SI)(AX*1), Z20
	VPBROADCASTQ equation_fingerprint(SI)(AX*1), Z21
	STEP(Z16, Z18)
	STEP(Z17, Z19)
	SUBL         $equation__size, AX
	JCC          slot
	VMOVDQU64    Z16, (DI)
	VMOVDQU64    Z17, 64(DI)
	ADDQ         $128, DI
	ADDQ         $128, R10
	SUBQ         $16, CX
	JGT          sixteen
	RET

scalar:
	JMP ·substituteBlockGo(SB)
