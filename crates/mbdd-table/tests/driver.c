/* Answers requests on stdin with the generated codec. Buffers have their exact size, so that the
 * address sanitizer sees any step past them.
 *
 *   f|b CAPACITY BITS BYTE...   decodes forward or backward: STATUS SYMBOL...
 *   e CAPACITY COUNT SYMBOL...  encodes: STATUS BITS BYTE...
 */
#include <stdio.h>
#include <stdlib.h>

#include "code.h"

static unsigned long next(void) {
    unsigned long number;
    if (scanf("%lu", &number) != 1) exit(2);
    return number;
}

static void encode(size_t capacity, size_t count) {
    code_symbol *symbols = malloc(count * sizeof *symbols);
    uint8_t *bytes = malloc(capacity);
    uint64_t bits;
    code_status status;
    size_t i;
    for (i = 0; i < count; i++) symbols[i] = (code_symbol)next();
    status = code_encode(symbols, count, bytes, capacity, &bits);
    printf("%d %lu", status, (unsigned long)bits);
    for (i = 0; i < (bits + 7) / 8; i++) printf(" %d", bytes[i]);
    free(symbols);
    free(bytes);
}

static void decode(int is_backward, size_t capacity, uint64_t bits) {
    code_symbol *symbols = malloc(capacity * sizeof *symbols);
    uint8_t *bytes = malloc((bits + 7) / 8);
    size_t count, i;
    for (i = 0; i < (bits + 7) / 8; i++) bytes[i] = (uint8_t)next();
    printf("%d", is_backward ? code_decode_backward(bytes, &bits, symbols, capacity, &count)
                             : code_decode(bytes, bits, symbols, capacity, &count));
    for (i = 0; i < count; i++) printf(" %d", symbols[i]);
    free(symbols);
    free(bytes);
}

int main(void) {
    char request;
    while (scanf(" %c", &request) == 1) {
        size_t capacity = next(), size = next();
        if (request == 'e') encode(capacity, size);
        else decode(request == 'b', capacity, size);
        printf("\n");
    }
    return 0;
}
