/* Made by mbdd. The header tells how to use it. */
#include "@header@"

#define IS_MSB_FIRST @is_msb@
#define ROOT_BITS @root_bits@
/* Every codeword's length is a multiple of this. */
#define PERIOD @period@
/* The bits that backward decoding steps back at least, and at most unless it finds no boundary. */
#define LEAST_STEP (8u * @NAME@_MAX_LENGTH)
#define MOST_STEP 65536u

/* 0 leads nowhere. Then come the symbols, and from FIRST_NODE on the inner nodes of the tree. */
typedef uint@link_bits@_t tree_link;
#define FIRST_NODE (@NAME@_SYMBOLS + 1ul)

static const uint@code_bits@_t codes[@NAME@_SYMBOLS] = {
@codes@};

static const uint8_t lengths[@NAME@_SYMBOLS] = {
@lengths@};

/* Where each string of ROOT_BITS bits leads. */
static const tree_link roots[1 << ROOT_BITS] = {
@roots@};

/* For each inner node, where a 0 leads and where a 1 does. */
static const tree_link children[] = {
@children@};

static unsigned bit_at(const uint8_t *in, uint64_t position) {
    unsigned shift = (unsigned)(position % 8);
    return (unsigned)in[position / 8] >> (IS_MSB_FIRST ? 7 - shift : shift) & 1u;
}

/* The link of the codeword that starts at `position` and ends by `end`, or else 0. */
static inline uint_fast32_t codeword_at(const uint8_t *in, uint64_t position, uint64_t end) {
    uint_fast32_t link = FIRST_NODE;
    if (end - position > 8) {
        const uint8_t *pair = in + position / 8;
        unsigned first = pair[0], second = pair[1], shift = (unsigned)(position % 8);
        unsigned index = IS_MSB_FIRST ? (first << 8 | second) >> (16 - ROOT_BITS - shift)
                                      : (second << 8 | first) >> shift;
        link = roots[index & ((1u << ROOT_BITS) - 1)];
        position += ROOT_BITS;
    }
    while (link >= FIRST_NODE) {
        if (position == end) return 0;
        link = children[2 * (link - FIRST_NODE) + bit_at(in, position++)];
    }
    return link;
}

@name@_status @name@_encode(const @name@_symbol *symbols, size_t count,
    uint8_t *out, size_t capacity, uint64_t *bits) {
    size_t index;
    *bits = 0;
    for (index = 0; index < count; index++) {
        uint_fast32_t symbol = symbols[index];
        unsigned length = symbol < @NAME@_SYMBOLS ? lengths[symbol] : 0, done = 0;
        if (length == 0) return @NAME@_BAD_SYMBOL;
        if ((*bits + length + 7) / 8 > capacity) return @NAME@_FULL;
        while (done < length) {
            unsigned used = (unsigned)(*bits % 8);
            unsigned taken = length - done < 8 - used ? length - done : 8 - used;
            unsigned part = (unsigned)(codes[symbol] >> (IS_MSB_FIRST ? length - done - taken : done));
            part = (part & ((1u << taken) - 1)) << (IS_MSB_FIRST ? 8 - used - taken : used);
            out[*bits / 8] = (uint8_t)(used > 0 ? out[*bits / 8] | part : part);
            *bits += taken;
            done += taken;
        }
    }
    return @NAME@_OK;
}

/* Decodes from `*position` up to `end`, or until `capacity` symbols are done. `out` may be null. */
static @name@_status run(const uint8_t *in, uint64_t *position, uint64_t end,
    @name@_symbol *out, size_t capacity, size_t *count) {
    uint64_t at = *position;
    size_t done = 0;
    uint_fast32_t link = 1;
    while (at < end && done < capacity && (link = codeword_at(in, at, end)) != 0) {
        if (out) out[done] = (@name@_symbol)(link - 1);
        at += lengths[link - 1];
        done++;
    }
    *position = at;
    *count = done;
    return at == end ? @NAME@_OK : link == 0 ? @NAME@_BAD_STREAM : @NAME@_FULL;
}

@name@_status @name@_decode(const uint8_t *in, uint64_t bits,
    @name@_symbol *out, size_t capacity, size_t *count) {
    uint64_t position = 0;
    return run(in, &position, bits, out, capacity, count);
}

/* Some true boundary lies within one longest codeword of `from`. Where the forward runs from all
 * those bits have merged, there is one whatever came before. Returns it, or 0 if it is past `limit`. */
static uint64_t prove_boundary(const uint8_t *in, uint64_t from, uint64_t limit, uint64_t end) {
    /* Bit i tells whether a run is at `from` + i. */
    uint64_t runs = 0;
    unsigned offset;
    for (offset = (unsigned)((end - from) % PERIOD); offset < @NAME@_MAX_LENGTH; offset += PERIOD)
        runs |= (uint64_t)1 << offset;
    for (; runs != 0 && from <= limit; from++) {
        uint_fast32_t link = runs & 1 ? codeword_at(in, from, end) : 0;
        if (runs == 1) return from;
        runs >>= 1;
        if (link != 0) runs |= (uint64_t)1 << (lengths[link - 1] - 1);
    }
    return 0;
}

/* A boundary about `step` bits before `end`. It looks twice as far back each time, so the work stays linear. */
static uint64_t step_back(const uint8_t *in, uint64_t end, uint64_t step) {
    for (; step < end; step *= 2) {
        uint64_t boundary = prove_boundary(in, end - step, end - step / 2, end);
        if (boundary != 0) return boundary;
    }
    return 0;
}

@name@_status @name@_decode_backward(const uint8_t *in, uint64_t *bits,
    @name@_symbol *out, size_t capacity, size_t *count) {
    *count = 0;
    while (*bits > 0 && *count < capacity) {
        @name@_symbol *first = out + *count, *last;
        size_t room = capacity - *count, found, more;
        uint64_t step = room < MOST_STEP / 4 ? LEAST_STEP + 4 * (uint64_t)room : MOST_STEP;
        uint64_t start = step_back(in, *bits, step), position = start;
        @name@_status status = run(in, &position, *bits, first, room, &found);
        if (status == @NAME@_FULL) {
            /* Only the last symbols of the stretch are wanted: count the rest, and pass over as many. */
            status = run(in, &position, *bits, NULL, SIZE_MAX, &more);
            run(in, &start, *bits, NULL, more, &more);
            position = start;
            run(in, &position, *bits, first, room, &found);
        }
        if (status != @NAME@_OK) return @NAME@_BAD_STREAM;
        for (last = first + found - 1; first < last; first++, last--) {
            @name@_symbol symbol = *first;
            *first = *last;
            *last = symbol;
        }
        *count += found;
        *bits = start;
    }
    return @NAME@_OK;
}
