// What the kernels do with one line, in AVX2. See Line for its shifts.

// SPREAD puts the shifts in R9 into Y1 and Y2, one to a word.
#define SPREAD \
	VMOVQ     R9, X1      \
	VPSRLQ    $32, X1, X2 \
	VPMOVZXBQ X1, Y1      \
	VPMOVZXBQ X2, Y2

// SIGNS sets the sign of each word of Y3 and Y4 whose bit is missing in the two halves
// of a line. It needs ones in Y0.
#define SIGNS(low, high, shifts1, shifts2) \
	VPXOR   low, Y0, Y3     \
	VPXOR   high, Y0, Y4    \
	VPSLLVQ shifts1, Y3, Y3 \
	VPSLLVQ shifts2, Y4, Y4

// ALL_SET then sets the zero flag if none is.
#define ALL_SET \
	VPOR    Y3, Y4, Y3 \
	VTESTPD Y3, Y3

// TEST_AVX2 sets the zero flag if the line at word AX of the body at SI has all the
// bits of the shifts at offset(DX). It needs ones in Y0.
#define TEST_AVX2(offset) \
	VPMOVZXBQ offset(DX), Y1                \
	VPMOVZXBQ (offset+4)(DX), Y2            \
	SIGNS((SI)(AX*8), 32(SI)(AX*8), Y1, Y2) \
	ALL_SET

// MISSING_AVX2 sets AX to missingGo of the words at SI and the shifts in R9, and changes BX.
#define MISSING_AVX2 \
	SPREAD                      \
	VPCMPEQD  Y0, Y0, Y0        \
	SIGNS((SI), 32(SI), Y1, Y2) \
	VMOVMSKPD Y3, AX            \
	VMOVMSKPD Y4, BX            \
	VZEROUPPER                  \
	SHLL      $4, BX            \
	ORL       BX, AX

// SWAP_PAIR sets the missing bits of two words, or leaves for raced if those have changed.
#define SWAP_PAIR(word) \
	MOVQ       (8*word)(SP), AX      \
	MOVQ       (8*word+8)(SP), DX    \
	MOVQ       (64+8*word)(SP), BX   \
	MOVQ       (64+8*word+8)(SP), CX \
	ORQ        AX, BX                \
	ORQ        DX, CX                \
	MOVL       $word, R10            \
	LOCK                             \
	CMPXCHG16B (8*word)(SI)          \
	JNE        raced

// CLAIM is a Claim of the line at SI and the shifts in R9. It leaves the result in AL, and
// changes BX, CX, DX and R10. Its frame of 128 bytes holds the line as it was seen, and
// then the bits that were missing. It sets those two words at a time, in order: four
// atomic steps whatever is missing, so that no branch depends on which bits are.
#define CLAIM \
	SPREAD              \
	VPCMPEQD Y0, Y0, Y0 \
	VPSLLQ   $63, Y0, Y0 \
	VPSRLVQ  Y1, Y0, Y1 \
	VPSRLVQ  Y2, Y0, Y2 \
	VMOVDQU  (SI), Y3   \
	VMOVDQU  32(SI), Y4 \
	VPANDN   Y1, Y3, Y1 \
	VPANDN   Y2, Y4, Y2 \
	VMOVDQU  Y3, (SP)   \
	VMOVDQU  Y4, 32(SP) \
	VMOVDQU  Y1, 64(SP) \
	VMOVDQU  Y2, 96(SP) \
	VPOR     Y1, Y2, Y1 \
	VPTEST   Y1, Y1     \
	VZEROUPPER          \
	SETNE    AX         \
	JEQ      claimed    \
	XORL     R10, R10   \
	TESTQ    $15, SI    \
	JNZ      raced      \
	SWAP_PAIR(0)        \
	SWAP_PAIR(2)        \
	SWAP_PAIR(4)        \
	SWAP_PAIR(6)        \
	MOVL     $1, AX     \
claimed:

// CLAIM_REST takes over at word R10 when another writer is in the line, or the line is not aligned
// for a swap. It goes bit by bit, so that it never tries again.
// CX becomes the last word that lacked a bit.
// If that is before R10, the swaps have flipped it, and won.
#define CLAIM_REST \
raced:                         \
	MOVL  $8, CX               \
findLast:                      \
	DECL  CX                   \
	MOVQ  64(SP)(CX*8), DX     \
	TESTQ DX, DX               \
	JZ    findLast             \
	MOVL  $1, AX               \
nextWord:                      \
	CMPL  R10, CX              \
	JGT   claimed              \
	JEQ   lastWord             \
	MOVQ  64(SP)(R10*8), BX    \
	LOCK                       \
	ORQ   BX, (SI)(R10*8)      \
	INCL  R10                  \
	JMP   nextWord             \
lastWord:                      \
	BSFQ  DX, DX               \
	LOCK                       \
	BTSQ  DX, (SI)(CX*8)       \
	SETCC AX                   \
	JMP   claimed
