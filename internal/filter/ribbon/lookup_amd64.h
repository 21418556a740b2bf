// These macros are the steps of one lookup. The kernels in lookup_amd64.s share them.

// R8 must point to the table. R9 must point to one lane of a group, which is the group's address plus 8 times the
// lane's index.

// BEGIN is like group.begin for the hash whose halves are hi and lo, but leaves the word in SI and the place in AX. It
// clobbers CX and DX.
#define BEGIN(hi, lo) \
	MOVQ  hi, DX                    \
	MULXQ table_pages(R8), AX, SI   \
	SHLQ  $9, SI                    \
	SHRQ  $(64-const_placeBits), AX \
	MOVQ  $const_golden, CX         \
	ADDQ  lo, CX                    \
	XORQ  CX, DX                    \
	MULXQ CX, CX, DX                \
	XORQ  CX, DX                    \
	MOVQ  DX, group_fingerprint(R9)

// ASK is like group.ask, and takes SI and AX from BEGIN. It leaves the word in SI and the number of columns in CX, or
// jumps to the label unsolved if the page has no solution. It clobbers AX, BX, DX, DI, R10 and R11.
#define ASK(lo) \
	MOVQ    table_body(R8), BX                            \
	MOVQ    const_dataBytes(BX)(SI*8), BX                 \
	MOVL    BX, R10                                       \
	ANDL    $0xfff, R10 /* slots/8 */                     \
	LEAL    (0-const_minSlots>>3)(R10), CX                \
	CMPL    CX, $((const_maxSlots-const_minSlots)/8)      \
	JHI     unsolved                                      \
	MOVL    AX, DI                                        \
	SHRL    $const_segmentBits, DI /* the segment */      \
	ANDL    $(const_segmentPlaces-1), AX                  \
	MOVQ    BX, DX                                        \
	SHRQ    $const_firstKnot, DX                          \
	SHLQ    $const_knotBits, DX                           \
	IMUL3L  $const_knotBits, DI, CX                       \
	SHRXQ   CX, DX, DX                                    \
	LEAL    (DX)(DX*1), CX                                \
	MOVBQSX CX, CX /* the knot before */                  \
	SHRL    $(const_knotBits-1), DX                       \
	ANDL    $-2, DX                                       \
	MOVBQSX DX, DX /* the knot after */                   \
	SUBQ    CX, DX                                        \
	ADDQ    R10, DX                                       \
	IMULQ   AX, DX                                        \
	SARQ    $const_segmentBits, DX                        \
	IMULL   R10, DI                                       \
	SHRL    $const_leadBit, BX                            \
	ANDL    $const_mostLeadSteps, BX                      \
	IMUL3L  $const_leadStep, BX, BX                       \
	SUBL    BX, CX                                        \
	LEAL    -const_leastLead(DI)(CX*1), DI                \
	XORL    R11, R11                                      \
	ADDL    DX, DI                                        \
	CMOVLMI R11, DI                                       \
	LEAL    -const_band(R11)(R10*8), CX                   \
	CMPL    DI, CX                                        \
	CMOVLHI CX, DI /* the first slot */                   \
	LEAL    1(R11)(R10*8), DX                             \
	IMULQ   lo, DX                                        \
	ORQ     $1, DX                                        \
	SHLXQ   DI, DX, AX                                    \
	MOVQ    AX, group_low(R9)                             \
	ANDNL   minusOne<>(SB), DI, AX                        \
	SHRQ    $1, DX                                        \
	SHRXQ   AX, DX, DX                                    \
	MOVQ    DX, group_high(R9)                            \
	MOVL    $const_dataBytes, AX                          \
	XORL    DX, DX                                        \
	DIVL    R10                                           \
	SHRL    $6, DI /* the block */                        \
	MOVL    R10, BX                                       \
	ANDL    $7, BX /* tailBytes */                        \
	SHRL    $3, R10 /* blocks */                          \
	SUBL    BX, DX                                        \
	CMOVLCS R11, DX                                       \
	SHRL    $3, DX /* the wide blocks */                  \
	SUBL    DI, R10 /* the blocks from this one on */     \
	MOVL    $8, CX                                        \
	CMPL    R10, $1                                       \
	CMOVLNE CX, BX                                        \
	MOVQ    BX, group_stride(R9)                          \
	IMULL   AX, DI                                        \
	LEAL    1(AX), CX                                     \
	SUBL    R10, DX /* the wide blocks before this one */ \
	CMOVLCS AX, CX                                        \
	CMOVLCS R11, DX                                       \
	ADDQ    DI, SI                                        \
	ADDQ    DX, SI

// The vector loops of HOLDS process two vectors of columns in each iteration. A vector that would extend past the last
// column is moved back so that it ends there. So nothing outside the blocks is read.

// NEXT sets BX to the first column of the next vector, and advances AX. That column is AX, but at most DX, which is the
// last column at which a vector may start.
#define NEXT(lanes) \
	MOVL    AX, BX \
	CMPL    BX, DX \
	CMOVLHI DX, BX \
	ADDL    $lanes, AX

// EIGHT tests eight columns, and sets bit 0 in each lane of Z19 whose column does not match the fingerprint. The
// AVX-512 code uses only registers from Z16 up, so it needs no VZEROUPPER.
#define EIGHT \
	NEXT(8)                                    \
	VPANDQ.Z   (SI)(BX*8), Z16, K1, Z20        \
	VPTERNLOGQ $0x78, (DI)(BX*8), Z17, K1, Z20 \
	VPSRLVQ    (R10)(BX*8), Z18, Z21           \
	VPOPCNTQ   Z20, Z20                        \
	VPTERNLOGQ $0xf6, Z21, Z20, Z19

// FOUR tests four columns, and leaves an odd number of one bits in each lane of y whose column does not match the
// fingerprint.
#define FOUR(y) \
	NEXT(4)                     \
	VPAND   (SI)(BX*8), Y0, y   \
	VPAND   (DI)(BX*8), Y1, Y7  \
	VPSRLVQ (R10)(BX*8), Y2, Y8 \
	VPSLLQ  $63, Y8, Y8         \
	VPXOR   Y7, y, y            \
	VPXOR   Y8, y, y

#define FOLD(by) \
	VPSLLD $by, Y4, Y5 \
	VPXOR  Y5, Y4, Y4

// HOLDS sets the zero flag if the equation holds. It takes the first block's address in SI and its number of columns in
// CX, and clobbers those, AX, BX, DX, DI, R10 and R11. Only the AVX-512 case is inline; its mask K1 handles blocks of
// fewer than 8 columns. The function must also contain HOLDS_REST, for the other cases.
#define HOLDS \
	LEAQ          (SI)(CX*8), DI                 \
	LEAQ          ·columnNumbers(SB), R10        \
	XORL          AX, AX                         \
	MOVL          CX, DX                         \
	CMPL          group_stride(R9), $8           \
	JNE           scalar                         \
	CMPB          ·level(SB), $const_levelAVX2   \
	JEQ           avx2                           \
	BZHIL         CX, minusOne<>(SB), BX         \
	KMOVB         BX, K1                         \
	SUBL          $8, DX                         \
	CMOVLCS       AX, DX                         \
	VPBROADCASTQ  group_low(R9), Z16             \
	VPBROADCASTQ  group_high(R9), Z17            \
	VPBROADCASTQ  group_fingerprint(R9), Z18     \
	VPXORQ        Z19, Z19, Z19                  \
loop512:                                         \
	EIGHT                                        \
	EIGHT                                        \
	CMPL          AX, CX                         \
	JCS           loop512                        \
	VPTESTMQ.BCST 8(R10), Z19, K1, K2            \
	KORTESTB      K2, K2                         \
tested:

// HOLDS_REST has an AVX2 loop and a scalar loop. The AVX2 loop folds each of its eight lanes to 32 bits, and then folds
// each lane's parity into its sign bit. The scalar loop is used if the second block is the page's tail, or if AVX2
// would have fewer than 4 columns. Its last load from a tail may extend into the trailer, but not beyond the page.
#define HOLDS_REST \
avx2:                                      \
	SUBL         $4, DX                    \
	JCS          scalar                    \
	VPBROADCASTQ group_low(R9), Y0         \
	VPBROADCASTQ group_high(R9), Y1        \
	VPBROADCASTQ group_fingerprint(R9), Y2 \
	VPXOR        Y3, Y3, Y3                \
loop256:                                   \
	FOUR(Y5)                               \
	FOUR(Y6)                               \
	VSHUFPS      $0x88, Y6, Y5, Y4         \
	VSHUFPS      $0xdd, Y6, Y5, Y5         \
	VPXOR        Y5, Y4, Y4                \
	FOLD(16)                               \
	FOLD(8)                                \
	FOLD(4)                                \
	FOLD(2)                                \
	FOLD(1)                                \
	VPOR         Y4, Y3, Y3                \
	CMPL         AX, CX                    \
	JCS          loop256                   \
	VTESTPS      Y3, Y3                    \
	VZEROUPPER                             \
	JMP          tested                    \
scalar:                                    \
	MOVL         group_stride(R9), R10     \
	MOVQ         group_fingerprint(R9), R11 \
	TESTL        CX, CX                    \
	JZ           tested                    \
column:                                    \
	MOVQ         (SI), BX                  \
	MOVQ         (DI), DX                  \
	ANDQ         group_low(R9), BX         \
	ANDQ         group_high(R9), DX        \
	XORQ         DX, BX                    \
	POPCNTQ      BX, BX                    \
	XORL         R11, BX                   \
	ORL          BX, AX                    \
	SHRQ         $1, R11                   \
	ADDQ         $8, SI                    \
	ADDQ         R10, DI                   \
	DECL         CX                        \
	JNZ          column                    \
	TESTL        $1, AX                    \
	JMP          tested
