struct block { int count; };
volatile int port;
#pragma true send(block) : (1 <= block->count) ==> (4*block->count + 5 <= instructions && instructions <= 4*block->count + 5)
#pragma checked send(block) : (1 <= block->count && block->count <= 48) ==> (instructions <= 200)
#pragma false send(block) : (49 <= block->count && block->count <= 100) ==> (instructions <= 200)
void send(const struct block *block) {
    for (int i = 0; i < block->count; i++) port = i;
}

#pragma true send(block) : (block->count <= 0) ==> (7 <= cycles && cycles <= 7)
#pragma true send(block) : (1 <= block->count) ==> (8*block->count + 5 <= cycles && cycles <= 8*block->count + 5)
