// The farthest depth in each tile of the depth buffer.

#ifdef FRAGMENT

uniform int tile_size;

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * tile_size;
    float farthest = 1.0;
    // Nothing is farther than the background.
    for (int y = 0; y < tile_size && farthest > 0.0; y++) {
        for (int x = 0; x < tile_size; x++) farthest = min(farthest, depth_at(corner + ivec2(x, y)));
    }
    frag_colour = vec4(farthest);
}

#endif
