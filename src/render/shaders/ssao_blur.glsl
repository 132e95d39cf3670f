// A bilateral blur: averages the SSAO over a 4 by 4 tile, but not across a step in depth.

#ifdef FRAGMENT

uniform sampler2D raw_ssao;

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    float ahead = texelFetch(raw_ssao, here, 0).y, step_size = 0.02 * height_at(ahead);
    vec2 sum = vec2(0.0);
    for (int tap = 0; tap < 16; tap++) {
        ivec2 there = clamp_texel(here + ivec2(tap & 3, tap >> 2) - 2, raw_ssao);
        vec2 other = texelFetch(raw_ssao, there, 0).xy;
        sum += vec2(other.x, 1.0) * max(1.0 - abs(other.y - ahead) / step_size, 1e-3);
    }
    frag_colour = vec4(sum.x / sum.y);
}

#endif
