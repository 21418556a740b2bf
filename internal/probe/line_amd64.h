// These macros test and set the bits of one cache line, with AVX2. The type Line explains the shifts.

// SPREAD expands the eight shifts in R9 into Y1 and Y2, with one shift in each word.
#define SPREAD \
	VMOVQ     R9, X1      \
	VPSRLQ    $32, X1, X2 \
	VPMOVZXBQ X1, Y1      \
	VPMOVZXBQ X2, Y2

// SIGNS takes the two halves of a cache line, and sets the sign bit of each word of Y3 and Y4 whose probed bit is
// missing. Y0 must be all ones.
#define SIGNS(low, high, shifts1, shifts2) \
	VPXOR   low, Y0, Y3     \
	VPXOR   high, Y0, Y4    \
	VPSLLVQ shifts1, Y3, Y3 \
	VPSLLVQ shifts2, Y4, Y4

// ALL_SET follows SIGNS, and sets the zero flag if no probed bit is missing.
#define ALL_SET \
	VPOR    Y3, Y4, Y3 \
	VTESTPD Y3, Y3

// TEST_AVX2 sets the zero flag if a cache line has all its probed bits. The cache line starts at word AX of the body at
// SI, and the shifts are at offset(DX). Y0 must be all ones.
#define TEST_AVX2(offset) \
	VPMOVZXBQ offset(DX), Y1                \
	VPMOVZXBQ (offset+4)(DX), Y2            \
	SIGNS((SI)(AX*8), 32(SI)(AX*8), Y1, Y2) \
	ALL_SET

// MISSING_AVX2 sets AX to what missingGo returns for the words at SI and the shifts in R9. It clobbers BX.
#define MISSING_AVX2 \
	SPREAD                      \
	VPCMPEQD  Y0, Y0, Y0        \
	SIGNS((SI), 32(SI), Y1, Y2) \
	VMOVMSKPD Y3, AX            \
	VMOVMSKPD Y4, BX            \
	VZEROUPPER                  \
	SHLL      $4, BX            \
	ORL       BX, AX

// SWAP_PAIR sets the missing bits of two words with one compare-and-swap. It jumps to the label raced if those words
// have changed since CLAIM read them.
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

// CLAIM runs a Claim on the cache line at SI with the shifts in R9. It leaves the result in AL, and clobbers BX, CX, DX
// and R10. It needs a stack frame of 128 bytes: 64 for the cache line as it was read, and then 64 for the bits that
// were missing. If any bit is missing, CLAIM updates the words in order, two at a time. That is always four atomic
// operations, so that no branch depends on which bits are missing.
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

// CLAIM_REST finishes a CLAIM from word R10 on, if another writer has changed the cache line, or if the cache line is
// not aligned for CMPXCHG16B. It sets one bit at a time, so it never has to retry. It first sets CX to the last word
// that lacked a bit. If that word is before R10, a successful swap has already set its bit, and the Claim is won.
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
