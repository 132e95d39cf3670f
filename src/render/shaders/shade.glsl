// What each opaque sample's light is multiplied by: its ambient light, and an outline where the
// surface ends or folds. The background is left exactly as it is.

#ifdef FRAGMENT

uniform sampler2D ambient;

// How much of an outline there is across `side`.
float outline(ivec2 here, ivec2 side, float depth, vec4 facing) {
    // Depth is linear across a plane, however steep, so this is positive only in front of a step.
    float before = depth_at(here - side), after = depth_at(here + side);
    float bulge = max(2.0 * depth - before - after, 0.0);
    float ahead = distance_ahead(depth);
    float sample_size = height_at(ahead) / float(textureSize(depths, 0).y);
    float drop = (distance_ahead(depth - bulge) - ahead) / (sample_size * length(vec2(side)));
    float ends = min(before, after) == 0.0 ? 1.0 : smoothstep(4.0, 16.0, drop);

    vec4 other = texelFetch(normals, within(here + side, normals), 0);
    float folds = smoothstep(0.25, 0.45, distance(facing.xyz, other.xyz));
    return max(ends, after > 0.0 ? 0.7 * folds : 0.0);
}

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    float depth = depth_at(here);
    if (depth == 0.0) discard;
    vec4 facing = texelFetch(normals, here, 0);
    int width = max(textureSize(depths, 0).y / 1400, 1);
    float ink = max(
        outline(here, ivec2(width, 0), depth, facing),
        outline(here, ivec2(0, width), depth, facing)
    );
    float open = texelFetch(ambient, here / samples_a_pixel, 0).r;
    pixel = vec4(vec3(mix(0.1, 1.0, open) * (1.0 - 0.85 * ink)), 1.0);
}

#endif
