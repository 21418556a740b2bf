// These macros compute XXH3 for keys of 4 to 128 bytes. R8 must point to the Hasher, which is also the first field of a
// Prober and of a Table.
#define SHORT(offset) (Hasher_short+offset)(R8)

#define XORSHIFT(r, by) \
	MOVQ r, AX   \
	SHRQ $by, AX \
	XORQ AX, r

#define AVALANCHE(r) \
	XORSHIFT(r, 37)                     \
	IMULQ SHORT(shortKeys_avalanche), r \
	XORSHIFT(r, 32)

// HASH_WORD computes in DX the XXH3-64 of a key of 4 to 8 bytes. On entry, the key's first four bytes are in the high
// half of DX, and its last four are in the low half.
#define HASH_WORD(length) \
	XORQ  SHORT(shortKeys_from4), DX  \
	RORXQ $15, DX, AX                 \
	RORXQ $40, DX, BX                 \
	XORQ  AX, DX                      \
	XORQ  BX, DX                      \
	IMULQ SHORT(shortKeys_finish), DX \
	MOVQ  DX, AX                      \
	SHRQ  $35, AX                     \
	ADDQ  length, AX                  \
	XORQ  AX, DX                      \
	IMULQ SHORT(shortKeys_finish), DX \
	XORSHIFT(DX, 28)

// HASH sets DX to the XXH3-64 of the CX bytes at SI, and clobbers AX, BX and R9. It handles lengths from 9 to 16
// inline. The function must also contain HASH_REST, which handles the other lengths from 4 to 128, and jumps to the
// label other for any length outside that range.
#define HASH \
	LEAQ   -9(CX), AX                   \
	CMPQ   AX, $7                       \
	JHI    rest                         \
	MOVQ   (SI), DX                     \
	MOVQ   -8(SI)(CX*1), AX             \
	XORQ   SHORT(shortKeys_from9), DX   \
	XORQ   SHORT(shortKeys_from9+8), AX \
	MULXQ  AX, BX, R9                   \
	BSWAPQ DX                           \
	ADDQ   CX, AX                       \
	ADDQ   AX, DX                       \
	XORQ   R9, BX                       \
	ADDQ   BX, DX                       \
avalanche:                              \
	AVALANCHE(DX)                       \
hashed:

// MIX adds to AX the mix of two words of the key with pair i of the secret.
#define MIX(first, second, i) \
	MOVQ  first, DX                          \
	MOVQ  second, BX                         \
	XORQ  SHORT(shortKeys_from17+16*i), DX   \
	XORQ  SHORT(shortKeys_from17+16*i+8), BX \
	MULXQ BX, BX, R9                         \
	XORQ  R9, BX                             \
	ADDQ  BX, AX

// ROUND mixes the i-th 16 bytes from each end of the key.
#define ROUND(i) \
	MIX((16*i)(SI), (16*i+8)(SI), (2*i)) \
	MIX((-16*i-16)(SI)(CX*1), (-16*i-8)(SI)(CX*1), (2*i+1))

#define HASH_REST \
rest:                                 \
	CMPQ  CX, $16                     \
	JLS   tiny                        \
	CMPQ  CX, $128                    \
	JHI   other                       \
	MOVQ  SHORT(shortKeys_prime1), AX \
	IMULQ CX, AX                      \
	ROUND(0)                          \
	CMPQ  CX, $32                     \
	JLS   mixed                       \
	ROUND(1)                          \
	CMPQ  CX, $64                     \
	JLS   mixed                       \
	ROUND(2)                          \
	CMPQ  CX, $96                     \
	JLS   mixed                       \
	ROUND(3)                          \
mixed:                                \
	MOVQ  AX, DX                      \
	JMP   avalanche                   \
tiny:                                 \
	CMPQ  CX, $4                      \
	JCS   other                       \
	MOVL  (SI), DX                    \
	MOVL  -4(SI)(CX*1), AX            \
	SHLQ  $32, DX                     \
	ORQ   AX, DX                      \
	HASH_WORD(CX)                     \
	JMP   hashed

// WIDE is like HASH, but computes XXH3-128. It sets R10 to the high half and R11 to the low half, and clobbers AX, BX,
// DX and R9. The function must also contain WIDE_REST.
#define WIDE \
	LEAQ   -9(CX), AX                        \
	CMPQ   AX, $7                            \
	JHI    rest                              \
	MOVQ   -8(SI)(CX*1), BX                  \
	MOVQ   (SI), DX                          \
	XORQ   SHORT(shortKeys_from9Wide), DX    \
	XORQ   BX, DX                            \
	MULXQ  SHORT(shortKeys_prime1), DX, R9   \
	LEAQ   -1(CX), AX                        \
	SHLQ   $54, AX                           \
	ADDQ   AX, DX                            \
	XORQ   SHORT(shortKeys_from9Wide+8), BX  \
	MOVL   BX, AX                            \
	MOVL   $0x85ebca76, R10                  \
	IMULQ  R10, AX                           \
	ADDQ   BX, R9                            \
	ADDQ   AX, R9                            \
	MOVQ   R9, AX                            \
	BSWAPQ AX                                \
	XORQ   AX, DX                            \
	MULXQ  SHORT(shortKeys_prime2), R11, R10 \
	IMULQ  SHORT(shortKeys_prime2), R9       \
	ADDQ   R9, R10                           \
	AVALANCHE(R11)                           \
	AVALANCHE(R10)                           \
hashed:

// WIDE_MIX adds the MIX of the words a and b to sum, and then XORs sum with c + d.
#define WIDE_MIX(sum, a, b, c, d, i) \
	MOVQ sum, AX \
	MIX(a, b, i) \
	MOVQ c, sum  \
	ADDQ d, sum  \
	XORQ AX, sum

#define WIDE_ROUND(i) \
	WIDE_MIX(R11, (16*i)(SI), (16*i+8)(SI), (-16*i-16)(SI)(CX*1), (-16*i-8)(SI)(CX*1), (2*i)) \
	WIDE_MIX(R10, (-16*i-16)(SI)(CX*1), (-16*i-8)(SI)(CX*1), (16*i)(SI), (16*i+8)(SI), (2*i+1))

#define WIDE_REST \
rest:                                    \
	CMPQ  CX, $16                        \
	JLS   tiny                           \
	CMPQ  CX, $128                       \
	JHI   other                          \
	MOVQ  SHORT(shortKeys_prime1), R11   \
	IMULQ CX, R11                        \
	XORL  R10, R10                       \
	CMPQ  CX, $32                        \
	JLS   upTo32                         \
	CMPQ  CX, $64                        \
	JLS   upTo64                         \
	CMPQ  CX, $96                        \
	JLS   upTo96                         \
	WIDE_ROUND(3)                        \
upTo96:                                  \
	WIDE_ROUND(2)                        \
upTo64:                                  \
	WIDE_ROUND(1)                        \
upTo32:                                  \
	WIDE_ROUND(0)                        \
	MOVQ  CX, BX                         \
	SUBQ  Hasher_seed(R8), BX            \
	IMULQ SHORT(shortKeys_prime2), BX    \
	MOVQ  R11, DX                        \
	ADDQ  R10, R11                       \
	IMULQ SHORT(shortKeys_prime1), DX    \
	IMULQ SHORT(shortKeys_prime4), R10   \
	ADDQ  DX, R10                        \
	ADDQ  BX, R10                        \
	AVALANCHE(R11)                       \
	AVALANCHE(R10)                       \
	NEGQ  R10                            \
	JMP   hashed                         \
tiny:                                    \
	CMPQ  CX, $4                         \
	JCS   other                          \
	MOVL  -4(SI)(CX*1), DX               \
	MOVL  (SI), AX                       \
	SHLQ  $32, DX                        \
	ORQ   AX, DX                         \
	XORQ  SHORT(shortKeys_from4Wide), DX \
	MOVQ  SHORT(shortKeys_prime1), AX    \
	LEAQ  (AX)(CX*4), AX                 \
	MULXQ AX, R11, R10                   \
	LEAQ  (R10)(R11*2), R10              \
	MOVQ  R10, AX                        \
	SHRQ  $3, AX                         \
	XORQ  AX, R11                        \
	XORSHIFT(R11, 35)                    \
	IMULQ SHORT(shortKeys_finish), R11   \
	XORSHIFT(R11, 28)                    \
	AVALANCHE(R10)                       \
	JMP   hashed
