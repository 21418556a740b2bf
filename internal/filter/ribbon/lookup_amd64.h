// The steps of one lookup, which the kernels in lookup_amd64.s share.

// R8 points to the table, and R9 to a lane of a group: to the group, plus 8 for each lane before.

// BEGIN is group.begin of the hash whose halves are hi and lo, but leaves the word in
// SI and the place in AX. It changes CX and DX.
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

// ASK is group.ask, given SI and AX as BEGIN leaves them. It leaves the word in SI and
// the columns in CX, or goes to the label unsolved. It changes AX, BX, DX, DI, R10 and R11.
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

// The vector loops of HOLDS take two vectors of columns a turn. One that would pass
// the last column is moved back to end there, so nothing outside the blocks is read.

// NEXT sets BX to the column at which the vector for column AX starts. DX is the last such.
#define NEXT(lanes) \
	MOVL    AX, BX \
	CMPL    BX, DX \
	CMOVLHI DX, BX \
	ADDL    $lanes, AX

// EIGHT sets bit 0 in the lanes of Z19 whose columns are wrong. AVX-512 code keeps
// its values in Z16 and up, so it needs no VZEROUPPER.
#define EIGHT \
	NEXT(8)                                    \
	VPANDQ.Z   (SI)(BX*8), Z16, K1, Z20        \
	VPTERNLOGQ $0x78, (DI)(BX*8), Z17, K1, Z20 \
	VPSRLVQ    (R10)(BX*8), Z18, Z21           \
	VPOPCNTQ   Z20, Z20                        \
	VPTERNLOGQ $0xf6, Z21, Z20, Z19

// FOUR leaves an odd number of bits in the lanes of y whose columns are wrong.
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

// HOLDS sets the zero flag if the equation holds, given the first block's address in SI and its columns in CX.
// It changes those, AX, BX, DX, DI, R10 and R11. All but AVX-512, whose K1 serves
// fewer than 8 columns, takes a detour through HOLDS_REST.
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

// The AVX2 loop folds its eight lanes to 32 bits each, and then their parities into
// the signs. The scalar one serves a page's tail, and fewer than 4 columns; its
// last load from a tail may reach into the trailer, but no further.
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
