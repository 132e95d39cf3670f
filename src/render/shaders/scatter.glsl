// Moves the staged vertices that belong in one slab to their places there.

layout(local_size_x = 192) in;

// `count` vertices, and then each triangle's address.
layout(std430) buffer Staged { uvec4 staged[]; };
layout(std430) buffer Slab { uvec4 slab[]; };
uniform uint count, slab_number;

const uint SLOT_BITS = 21u;

void main() {
    uint vertex = gl_GlobalInvocationID.x, triangle = vertex / 3u;
    if (vertex >= count) return;
    uint address = staged[count + triangle / 4u][triangle % 4u];
    if (address >> SLOT_BITS != slab_number) return;
    slab[3u * (address & ((1u << SLOT_BITS) - 1u)) + vertex % 3u] = staged[vertex];
}
