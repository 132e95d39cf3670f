// Averages the ambient light over a 4 by 4 tile, but not across a step in depth.

#ifdef FRAGMENT

uniform sampler2D rough;

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    float ahead = texelFetch(rough, here, 0).y, step_size = 0.02 * height_at(ahead);
    vec2 sum = vec2(0.0);
    for (int tap = 0; tap < 16; tap++) {
        vec2 other = texelFetch(rough, within(here + ivec2(tap & 3, tap >> 2) - 2, rough), 0).xy;
        sum += vec2(other.x, 1.0) * max(1.0 - abs(other.y - ahead) / step_size, 1e-3);
    }
    pixel = vec4(sum.x / sum.y);
}

#endif
