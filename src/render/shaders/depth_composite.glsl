// What a fast picture's opaque pixels are multiplied by, in sRGB: the coarse SSAO, and outlines from
// the depths alone. The background is left exactly as it is.
//
// An outline lies behind a step and in a concave crease, as in Christian Boucheny's eye-dome
// lighting (2009). So it does not cover a thin member.

#ifdef FRAGMENT

uniform sampler2D ssao;

void main() {
    vec2 texel = 1.0 / vec2(textureSize(depths, 0)), here = gl_FragCoord.xy * texel;
    float depth = textureLod(depths, here, 0.0).r;
    if (depth == 0.0) discard;
    // Depth is linear across a plane, however steep, so there the mean of these is the middle's.
    float around = textureLod(depths, here + vec2(-1.0, 0.0) * texel, 0.0).r
        + textureLod(depths, here + vec2(0.0, -1.0) * texel, 0.0).r
        + textureLod(depths, here + texel, 0.0).r;
    // The change of depth that is as long as a pixel is wide.
    float unit = (depth * depth_terms.z - depth_terms.x) * 2.0 * texel.y / scale.y;
    float line_coverage = clamp(0.7 * (around - 3.0 * depth) / max(unit, 1e-30) - 0.1, 0.0, 1.0);
    vec2 covered = vec2(textureSize(ssao, 0) * ssao_stride);
    float visibility = textureLod(ssao, gl_FragCoord.xy / covered, 0.0).r;
    // Chosen so that the mean brightness is that of a fine picture.
    float light = mix(0.5, 1.0, visibility) * (1.0 - 0.2 * line_coverage);
    frag_colour = vec4(vec3(light), 1.0);
}

#endif
