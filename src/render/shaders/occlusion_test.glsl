// A work group tests one box against the tiles that it covers. Whichever of its invocations finds a
// tile in which the box may show switches on the box's draw commands.

layout(local_size_x = 4, local_size_y = 4) in;

// Two for each box: its rectangle; and its nearest depth, its first command and their end.
layout(std430) buffer Tests { uvec4 tests[]; };
// The second number of each is its count of instances.
layout(std430) buffer Commands { uvec4 commands[]; };
uniform sampler2D tiles;
uniform int tile_size;
uniform ivec2 picture_size;

void main() {
    vec4 rectangle = uintBitsToFloat(tests[2u * gl_WorkGroupID.x]);
    uvec4 box = tests[2u * gl_WorkGroupID.x + 1u];
    // A sample more on each side, for what the rasteriser rounds.
    ivec2 first = max(ivec2(rectangle.xy * vec2(picture_size)) - 1, 0) / tile_size;
    ivec2 last = min(ivec2(rectangle.zw * vec2(picture_size)) + 1, picture_size - 1) / tile_size;
    first += ivec2(gl_LocalInvocationID.xy);

    bool shows = false;
    for (int y = first.y; y <= last.y && !shows; y += 4) {
        for (int x = first.x; x <= last.x && !shows; x += 4) {
            shows = texelFetch(tiles, ivec2(x, y), 0).r <= uintBitsToFloat(box.x);
        }
    }
    for (uint command = box.y; shows && command < box.z; command++) commands[command].y = 1u;
}
