// What each opaque sample's light is multiplied by: its SSAO, and an outline from edge detection on
// depths and normals. The background is left exactly as it is.

#ifdef FRAGMENT

uniform sampler2D ssao;

// How much of an outline there is across `side`.
float outline(ivec2 here, ivec2 side, float depth, vec4 normal) {
    // Depth is linear across a plane, however steep, so this is positive only in front of a step.
    float before = depth_at(here - side), after = depth_at(here + side);
    float bulge = max(2.0 * depth - before - after, 0.0);
    float ahead = linear_depth(depth);
    float sample_size = height_at(ahead) / float(textureSize(depths, 0).y);
    float drop = (linear_depth(depth - bulge) - ahead) / (sample_size * length(vec2(side)));
    float depth_edge = min(before, after) == 0.0 ? 1.0 : smoothstep(4.0, 16.0, drop);

    vec4 other = texelFetch(normals, clamp_texel(here + side, normals), 0);
    float crease = smoothstep(0.25, 0.45, distance(normal.xyz, other.xyz));
    return max(depth_edge, after > 0.0 ? 0.7 * crease : 0.0);
}

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    float depth = depth_at(here);
    if (depth == 0.0) discard;
    vec4 normal = texelFetch(normals, here, 0);
    int width = max(textureSize(depths, 0).y / 1400, 1);
    float line_coverage = max(
        outline(here, ivec2(width, 0), depth, normal),
        outline(here, ivec2(0, width), depth, normal)
    );
    float visibility = texelFetch(ssao, here / supersampling, 0).r;
    frag_colour = vec4(vec3(mix(0.1, 1.0, visibility) * (1.0 - 0.85 * line_coverage)), 1.0);
}

#endif
