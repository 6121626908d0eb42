struct block { int count; };
volatile int port;
#pragma check send(block) : (1 <= block->count && block->count <= 100) ==> (instructions <= 200)
void send(const struct block *block) {
    for (int i = 0; i < block->count; i++) port = i;
}
