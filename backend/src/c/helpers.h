static double toDouble(uint64_t word) {
    union { uint64_t word; double real; } both;
    both.word = word;
    return both.real;
}

static uint64_t toWord(double real) {
    union { uint64_t word; double real; } both;
    both.real = real;
    return both.word;
}

/* The volatile keeps the product from being fused with a sum, which would round differently. */
static uint64_t realProduct(uint64_t a, uint64_t b) {
    volatile double product = toDouble(a) * toDouble(b);
    return toWord(product);
}

/* Correctly rounded, a bit at a time, as there may be no maths library. */
static uint64_t realRoot(uint64_t word) {
    const uint64_t one = 1ull << 52;
    uint64_t rest = word & (one - 1), root = 0, bit;
    int exponent = (int)(word >> 52);
    if (word << 1 == 0 || exponent == 0x7ff) return word;
    if (exponent > 0x7ff) return 0x7ff8ull << 48;
    if (exponent > 0) rest |= one;
    else for (exponent = 1; rest < one; exponent--) rest <<= 1;
    exponent += 1023;
    rest <<= 1 + exponent % 2;
    for (bit = 2 * one; bit != 0; bit >>= 1, rest <<= 1) {
        if (2 * root + bit <= rest) {
            rest -= 2 * root + bit;
            root += bit;
        }
    }
    /* The last bit rounds, as no root lies halfway. The leading one carries into the exponent. */
    return ((uint64_t)(exponent / 2 - 1) << 52) + ((root + 1) >> 1);
}

static uint64_t countOnes(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555ull;
    word = (word & 0x3333333333333333ull) + ((word >> 2) & 0x3333333333333333ull);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0full;
    return (uint32_t)((uint32_t)(word + (word >> 32)) * 0x01010101ul) >> 24;
}

static uint64_t trailingZeros(uint64_t word) {
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__ARM_FEATURE_CLZ))
    uint32_t low = (uint32_t)word;
    return (uint64_t)(low != 0 ? __builtin_ctz(low) : 32 + __builtin_ctz((uint32_t)(word >> 32)));
#else
    uint64_t count = 0;
    for (; (word & 0xff) == 0; word >>= 8) count += 8;
    for (; (word & 1) == 0; word >>= 1) count++;
    return count;
#endif
}

static uint64_t foldedProduct(uint64_t a, uint64_t b) {
    uint64_t low = (a & 0xffffffffull) * (b & 0xffffffffull), across = (a >> 32) * (b & 0xffffffffull) + (low >> 32);
    uint64_t down = (a & 0xffffffffull) * (b >> 32) + (across & 0xffffffffull);
    return a * b ^ ((a >> 32) * (b >> 32) + (across >> 32) + (down >> 32));
}

static uint64_t sumOverflows(uint64_t a, uint64_t b) {
    return (((a + b) ^ a) & ((a + b) ^ b)) >> 63;
}

static uint64_t differenceOverflows(uint64_t a, uint64_t b) {
    return ((a ^ b) & ((a - b) ^ a)) >> 63;
}

/* Multiplies the magnitudes in halves, as dividing is slow where words have 32 bits. */
static uint64_t productOverflows(uint64_t a, uint64_t b) {
    uint64_t x = a >> 63 ? 0 - a : a, y = b >> 63 ? 0 - b : b;
    uint64_t large = x < y ? y : x, small = x < y ? x : y;
    uint64_t upper = (large >> 32) * small + (((large & 0xffffffffull) * small) >> 32);
    return small >> 32 != 0 || upper >> 32 != 0 || x * y > 0x7fffffffffffffffull + ((a ^ b) >> 63);
}
