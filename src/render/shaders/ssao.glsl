// Screen-space ambient occlusion (SSAO): how much ambient light the surfaces nearby take from each
// pixel. The spiral of taps is that of Morgan McGuire, Michael Mara and David Luebke, "Scalable
// Ambient Obscurance", 2012.
//
// The radius is a share of the picture, not a length, so it suits a bolt and a site alike. Sampling
// is interleaved: each pixel of a 4 by 4 tile rotates the spiral differently, and ssao_blur.glsl
// averages the tile.

#ifdef FRAGMENT

#ifdef NORMALS_FROM_DEPTH
const int TAPS = 6;
#else
const int TAPS = 12;
#endif
const float RADIUS = 0.07;

vec3 view_position_at(ivec2 texel, float depth) {
    float ahead = linear_depth(depth);
    vec2 across = (vec2(texel) + 0.5) / vec2(textureSize(depths, 0)) * 2.0 - 1.0;
    return vec3(across / scale * (ahead * depth_terms.z + depth_terms.w), ahead);
}

#ifdef NORMALS_FROM_DEPTH
// A vector along the surface, towards `side`. Of the two neighbours, the one that differs less is
// not across a step.
vec3 tangent(ivec2 here, ivec2 side, float depth, vec3 point) {
    float before = depth - depth_at(here - side), after = depth_at(here + side) - depth;
    float slope = abs(before) < abs(after) ? before : after;
    return normalize(view_position_at(here + side, depth + slope) - point);
}
#endif

void main() {
    ivec2 tile = ivec2(gl_FragCoord.xy) & 3;
    ivec2 here = clamp_texel(ivec2(gl_FragCoord.xy) * ssao_stride + (ssao_stride - 1) / 2, depths);
    float depth = depth_at(here);
    vec3 point = view_position_at(here, depth);
#ifdef NORMALS_FROM_DEPTH
    vec3 up = tangent(here, ivec2(0, 1), depth, point);
    vec3 n = normalize(cross(up, tangent(here, ivec2(1, 0), depth, point)));
#else
    vec3 n = texelFetch(normals, here, 0).xyz * 2.0 - 1.0;
#endif
    float height = height_at(point.z), radius = RADIUS * float(textureSize(depths, 0).y);

    float turn = float(tile.x * 4 + tile.y), shift = fract(turn * 0.4375 + 0.03125);
    vec2 direction = vec2(cos(turn * 0.392699), sin(turn * 0.392699));
    const mat2 GOLDEN_ANGLE = mat2(-0.737369, 0.675490, -0.675490, -0.737369);
    float occlusion = 0.0;
    for (int tap = 0; tap < TAPS; tap++) {
        // Denser near the middle, where contact shadows are.
        float along = (float(tap) + shift) / float(TAPS);
        ivec2 there = here + ivec2(direction * (2.0 + radius * along * along));
        direction = GOLDEN_ANGLE * direction;
        there = clamp_texel(there, depths);
        float other = depth_at(there);
        vec3 to = (view_position_at(there, other) - point) / (RADIUS * height);
        float far = dot(to, to);
        // Shading normals stray from the true surface, so low angles do not count.
        float rise = max(dot(to, n) * inversesqrt(far + 1e-6) - 0.2, 0.0);
        occlusion += other > 0.0 ? rise / (1.0 + 0.5 * far) : 0.0;
    }
    float visibility = 1.0 / (1.0 + 7.5 * occlusion / float(TAPS));
    frag_colour = depth > 0.0 ? vec4(visibility, point.z, 0.0, 1.0) : vec4(1.0, 1e30, 0.0, 1.0);
}

#endif
