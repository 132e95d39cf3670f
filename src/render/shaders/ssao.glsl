// Screen-space ambient occlusion (SSAO): how much ambient light the surfaces nearby take from each
// pixel. The spiral of taps is that of Morgan McGuire, Michael Mara and David Luebke, "Scalable
// Ambient Obscurance", 2012.
//
// The radius is a share of the picture, not a length, so it suits a bolt and a site alike. Sampling
// is interleaved: each pixel of a 4 by 4 tile rotates the spiral differently, and ssao_blur.glsl
// averages the tile.

#ifdef FRAGMENT

const int TAPS = 12;
const float RADIUS = 0.07;

vec3 view_position_at(ivec2 texel, float depth) {
    float ahead = linear_depth(depth);
    vec2 across = (vec2(texel) + 0.5) / vec2(textureSize(depths, 0)) * 2.0 - 1.0;
    return vec3(across / scale * (ahead * depth_terms.z + depth_terms.w), ahead);
}

void main() {
    ivec2 tile = ivec2(gl_FragCoord.xy) & 3, here = ivec2(gl_FragCoord.xy) * supersampling;
    float depth = depth_at(here);
    vec3 point = view_position_at(here, depth);
    vec3 n = texelFetch(normals, here, 0).xyz * 2.0 - 1.0;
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
