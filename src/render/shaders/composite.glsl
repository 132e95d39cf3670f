// What each opaque sample's light is multiplied by: its SSAO, and an outline from edge detection on
// depths and normals. The background is left exactly as it is.
//
// An outline lies on the nearer surface, inside its edge. It would be all that shows of a thin
// member, so it fades out as the surface narrows, and the member keeps its colour and its area.

#ifdef FRAGMENT

uniform sampler2D ssao;

// In outline widths: a surface this narrow has no outline, and one up to that has half of it.
const int THIN = 5, NARROW = 10;

vec3 normal_at(ivec2 texel) {
    return texelFetch(normals, clamp_texel(texel, normals), 0).xyz;
}

// How far the surface falls away behind `depth` to `other`, in lengths of `unit`.
float drop_to(float other, float depth, float unit) {
    return other == 0.0 ? 1e9 : (linear_depth(other) - linear_depth(depth)) / unit;
}

// 1 if the surface has ended within `reach` on both sides. A plane, however steep, comes nearer on
// one of them.
float ends_within(ivec2 here, ivec2 reach, float depth, float unit) {
    float nearer = max(depth_at(here - reach), depth_at(here + reach));
    return smoothstep(3.0, 6.0, drop_to(nearer, depth, unit));
}

// How much of an outline there is across `side`, which is `unit` long at this depth.
float outline(ivec2 here, ivec2 side, float depth, float unit, vec3 normal) {
    // Depth is linear across a plane, however steep, so this is positive only in front of a step.
    float before = depth_at(here - side), after = depth_at(here + side);
    float bulge = 2.0 * depth - before - after;
    float step_size = drop_to(max(depth - abs(bulge), 0.0), depth, unit);
    float depth_edge = min(before, after) == 0.0 ? 1.0 : smoothstep(4.0, 16.0, step_size);
    float crease = smoothstep(0.25, 0.45, distance(normal, normal_at(here + side)));
    if (depth_edge + crease == 0.0) return 0.0;

    // A thin pipe's normal turns at every sample, which is no crease.
    crease *= 1.0 - smoothstep(0.1, 0.25, distance(normal, normal_at(here - 2 * side)));
    bool is_in_front = bulge > 0.0 || min(before, after) == 0.0;
    crease *= 0.7;
    float line_coverage = is_in_front ? max(depth_edge, crease) : crease * (1.0 - depth_edge);
    // The shorter reach finds the gaps in a close row of members.
    float thin = ends_within(here, 2 * side, depth, unit);
    thin = max(thin, ends_within(here, THIN * side, depth, unit));
    return line_coverage * (1.0 - max(thin, 0.5 * ends_within(here, NARROW * side, depth, unit)));
}

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    float depth = depth_at(here);
    if (depth == 0.0) discard;
    vec3 normal = texelFetch(normals, here, 0).xyz;
    int height = textureSize(depths, 0).y, width = max(height / 1400, 1);
    float unit = height_at(linear_depth(depth)) * float(width) / float(height);
    float line_coverage = max(
        outline(here, ivec2(width, 0), depth, unit, normal),
        outline(here, ivec2(0, width), depth, unit, normal)
    );
    float visibility = texelFetch(ssao, here / ssao_stride, 0).r;
    frag_colour = vec4(vec3(mix(0.1, 1.0, visibility) * (1.0 - 0.85 * line_coverage)), 1.0);
}

#endif
