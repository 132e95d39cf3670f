// Textures and draped pictures, for `surface.glsl`. `tile_atlas.rs` has the tables.
//
// A published page has it too. There INDEXED is defined, and FEEDBACK in the pass that finds the
// tiles that a view needs.

#if ONE_SIDED && defined(FRAGMENT) && defined(GL_ARB_conservative_depth) && CLIP_CONTROL
#extension GL_ARB_conservative_depth : enable
layout(depth_less) out float gl_FragDepth;
#endif

#if MAPPED || DRAPED
uniform sampler2D records;

vec4 record(int index) {
    return texelFetch(records, ivec2(index & 2047, index >> 11), 0);
}

// How much of the colour the texture decides: none where the part is tinted.
flat VARYING float texture_share;
#endif
#if MAPPED
VARYING vec2 uv;
// Its width and height, its first level's record and its levels; all zero without a texture.
flat VARYING vec4 own_image;
// The wrap across and down; 1 if it is magnified as squares, and 2 more if it has one side; and the
// cutoff, or -1 to blend.
flat VARYING vec4 own_sampler;
flat VARYING vec4 own_factor, chart_least, chart_most;
#endif
#if DRAPED
VARYING vec3 ground_from_eye;
flat VARYING float is_ground;
#endif

#ifdef VERTEX

#if MAPPED
// `gpu_vertex.rs` has the format. All but the first are right at the first corner only.
in vec2 corner_uv;
in uint texture_word;
in vec4 factor, least_measures, most_measures;

void pass_mapping_on() {
    uv = corner_uv;
    bool is_mapped = texture_word != 0u;
#ifndef INDEXED
    is_mapped = is_mapped && gl_VertexID % 3 == 0;
#endif
    int index = is_mapped ? int(texture_word & ~1u) - 2 : 0;
    own_image = is_mapped ? record(index) : vec4(0.0);
    own_sampler = record(index + 1);
    if ((texture_word & 1u) != 0u) own_sampler.w = 0.0;
    own_factor = factor;
    chart_least = least_measures;
    chart_most = most_measures;
}
#endif
#if DRAPED
uniform uvec2 draped_parts;
#endif

#elif MAPPED || DRAPED

uniform sampler2D atlas, page_table;

const float TILE = 128.0, BORDER = 4.0, SIDE = TILE + 2.0 * BORDER;
const float NO_LIMIT = 1e9;
// The samples along a pixel's longer axis, which stay within a tile's border.
const int TAPS = FINE == 1 ? 4 : 2;

#ifdef FEEDBACK
// The side of the picture's pixels, in those of this pass.
uniform float pixel_side;
// One more than the numbers of the last tiles that this pixel wanted, and whether it lacked any.
uvec4 wanted_tiles = uvec4(0u);
bool lacks_tile = false;
#else
const float pixel_side = 1.0;
const bool lacks_tile = false;
#endif

// A place in an image, in texels of its finest level.
struct Lookup {
    vec4 image;
    // Whole texels and the rest, so that a large picture loses no precision.
    vec2 whole, rest;
    // No texel outside these is read.
    vec2 least, most;
};

// The colour at a level, or at the first coarser one that is resident. Alpha is negative if none is.
vec4 level_colour(Lookup at, int level, vec2 span) {
    for (; level < int(at.image.w); level++) {
        vec4 tiles = record(int(at.image.z) + level);
        float scale = exp2(-float(level));
        vec2 last = ceil(at.image.xy * scale / TILE) - 1.0;
        vec2 tile = clamp(floor((at.whole + at.rest) * scale / TILE), vec2(0.0), last);
        int number = int(tiles.x) + int(tile.y) * int(tiles.y) + int(tile.x);
        int slot = int(texelFetch(page_table, ivec2(number & 2047, number >> 11), 0).r * 65535.0 + 0.5) - 1;
#ifdef FEEDBACK
        wanted_tiles = uvec4(number + 1, wanted_tiles.xyz);
        lacks_tile = lacks_tile || slot < 0;
        if (slot < 0) break;
#endif
        if (slot < 0) continue;

        vec2 least = at.least * scale, most = at.most * scale;
        if (level > 0) {
            // A coarse texel that lies across a limit has the colours of both sides.
            least = ceil(least - 0.02);
            most = floor(most + 0.02);
        }
        vec2 middle = (at.least + at.most) * 0.5 * scale;
        bvec2 has_room = greaterThanEqual(most - least, vec2(1.0));
        least = mix(middle, least + 0.5, has_room) - tile * TILE;
        most = mix(middle, most - 0.5, has_room) - tile * TILE;
        least = clamp(least, 0.5 - BORDER, TILE + BORDER - 0.5);
        most = clamp(most, 0.5 - BORDER, TILE + BORDER - 0.5);

        vec2 size = vec2(textureSize(atlas, 0));
        int columns = int(size.x / SIDE + 0.5);
        vec2 origin = vec2(slot % columns, slot / columns) * SIDE + tiles.zw + BORDER;
        vec2 within = (at.whole * scale - tile * TILE) + at.rest * scale;
        vec4 sum = vec4(0.0);
        for (int tap = 0; tap < TAPS; tap++) {
            vec2 point = within + span * scale * ((float(tap) + 0.5) / float(TAPS) - 0.5);
            sum += textureLod(atlas, (origin + clamp(point, least, most)) / size, 0.0);
        }
        return sum / float(TAPS);
    }
    return vec4(-1.0);
}

// Trilinear and anisotropic filtering, for a pixel whose sides are `across` and `up`.
vec4 filtered(Lookup at, vec2 across, vec2 up) {
    across *= pixel_side;
    up *= pixel_side;
    float a = length(across), b = length(up), longer = max(max(a, b), 1e-9);
    float width = max(abs(across.x * up.y - across.y * up.x) / longer, longer / float(TAPS));
    vec2 span = (a > b ? across : up) * max(1.0 - max(width, 1.0) / longer, 0.0);
    // No level is read at which a chart has no texel of its own.
    vec2 extent = at.most - at.least;
    extent = mix(extent, vec2(NO_LIMIT), greaterThan(extent, 0.99 * at.image.xy));
    float coarsest = floor(log2(max(min(extent.x, extent.y) / 2.0, 1.0)));
    float level = min(log2(max(width, 1.0)), min(coarsest, at.image.w - 1.0));
    span *= min(1.0, exp2(level) / width);
    // Only the middle of each step is blended, which saves most pixels the second level.
    float coarser = clamp(fract(level) * 2.0 - 0.75, 0.0, 1.0);
    vec4 colour = vec4(0.0);
    for (int step = coarser < 1.0 ? 0 : 1; step < (coarser > 0.0 ? 2 : 1); step++) {
        colour += level_colour(at, int(level) + step, span) * (step == 0 ? 1.0 - coarser : coarser);
    }
    return colour;
}

#if MAPPED
// `own` is the triangle's mean colour, which shows until a tile has come and far out of the chart.
vec4 mapped(vec4 own) {
    vec2 across = dFdx(uv) * own_image.xy, up = dFdy(uv) * own_image.xy;
    if (own_image.w == 0.0) return own;

    vec2 wrap = own_sampler.xy, inside, least, most;
    float outside = 0.0;
    if (chart_most.x + chart_most.y > 0.0) {
        // The nearest point of the octagon, more or less.
        vec2 diagonal = clamp(vec2(uv.x + uv.y, uv.x - uv.y + 1.0) * 0.5, chart_least.zw, chart_most.zw);
        least = chart_least.xy;
        most = chart_most.xy;
        inside = clamp(vec2(diagonal.x + diagonal.y - 0.5, diagonal.x - diagonal.y + 0.5), least, most);
        outside = min(distance(uv, inside) / (distance(least, most) + 1e-4) * 8.0, 1.0);
    } else {
        vec2 mirrored = 1.0 - abs(mod(uv, 2.0) - 1.0);
        bvec2 repeats = equal(wrap, vec2(0.0));
        inside = mix(mix(clamp(uv, 0.0, 1.0), mirrored, equal(wrap, vec2(1.0))), fract(uv), repeats);
        least = mix(vec2(0.0), vec2(-NO_LIMIT), repeats);
        most = mix(vec2(1.0), vec2(NO_LIMIT), repeats);
    }
    vec2 texel = inside * own_image.xy;
    bool is_magnified = max(dot(across, across), dot(up, up)) < 1.0;
    if (is_magnified && (int(own_sampler.z) & 1) != 0) texel = floor(texel) + 0.5;
    Lookup at = Lookup(own_image, vec2(0.0), texel, least * own_image.xy, most * own_image.xy);
    vec4 colour = filtered(at, across, up);
    if (colour.a < 0.0) return own;
#if MASKED
    if (colour.a < own_sampler.w - 1e-4 && !lacks_tile) discard;
#endif
    // A product in linear light, as in `light_on`.
    vec3 product = (colour.rgb + 0.055) * (own_factor.rgb + 0.055) / 1.055 - 0.055;
    bool blends = own_sampler.w < 0.0 && texture_share == 1.0;
    return vec4(mix(own.rgb, product, texture_share * (1.0 - outside)), blends ? colour.a * own_factor.a : own.a);
}
#endif

#if DRAPED
// For each picture, the topmost first: the gradients of its texels across and down, each with the
// fraction of a texel at the eye; and the whole texels there, the eye's degrees east of its middle,
// and its texture's first record, with 1 more if it goes round the Earth.
uniform sampler2D layers;

#if GEOGRAPHIC
// `texturing.rs` describes these.
uniform mat3 meridian_axes;
uniform vec4 foot;
uniform vec3 vertical;

const float ECCENTRICITY_SQUARED = 0.00669438;

// The degrees east and north of the eye. Only small numbers are subtracted, so a texel of a
// centimetre stands still.
vec3 way_from_eye() {
    vec3 local = meridian_axes * ground_from_eye + vec3(vertical.y, 0.0, vertical.x) * vertical.z;
    float along = foot.x + local.x, from_axis = length(vec2(along, local.y));
    float outward = along > 0.0 ? local.x + local.y * local.y / (from_axis + along) : from_axis - foot.x;
    float north = vertical.y * local.z - vertical.x * outward;
    float near = north / (foot.w + vertical.y * outward + vertical.x * local.z);
    // Nearby the meridian is a circle; far off, a point may as well be at sea level.
    float far = atan(foot.y + local.z, (1.0 - ECCENTRICITY_SQUARED) * from_axis) - foot.z;
    float east = local.y / along;
    east = along > 0.0 && abs(east) < 0.03 ? east - east * east * east / 3.0 : atan(local.y, along);
    north = mix(near - near * near * near / 3.0, far, smoothstep(5e4, 2e5, length(vec2(outward, local.z))));
    return degrees(vec3(east, north, 0.0));
}
#else
vec3 way_from_eye() {
    return ground_from_eye;
}
#endif

// `own` is the tint, which shows where no picture has data.
vec3 draped(vec3 own) {
    vec3 way = way_from_eye(), way_across = dFdx(way), way_up = dFdy(way);
    if (is_ground == 0.0 || texture_share == 0.0) return own;
#if GEOGRAPHIC
    way_across.x -= 360.0 * round(way_across.x / 360.0);
    way_up.x -= 360.0 * round(way_up.x / 360.0);
#endif
    vec4 sum = vec4(0.0);
    for (int layer = 0; layer < textureSize(layers, 0).y && sum.a < 0.998; layer++) {
        vec4 u = texelFetch(layers, ivec2(0, layer), 0), v = texelFetch(layers, ivec2(1, layer), 0);
        vec4 about = texelFetch(layers, ivec2(2, layer), 0), image = record(int(about.w) & ~1);
        vec4 own_way = vec4(way, 1.0);
#if GEOGRAPHIC
        own_way.x -= 360.0 * round((about.z + way.x) / 360.0);
#endif
        Lookup at = Lookup(image, about.xy, vec2(dot(u, own_way), dot(v, own_way)), vec2(0.0), image.xy);
        vec2 beyond = abs(at.whole + at.rest - image.xy / 2.0) - image.xy / 2.0;
        if (max(beyond.x, beyond.y) > 0.02) continue;
        if ((int(about.w) & 1) != 0) {
            at.least.x = -NO_LIMIT;
            at.most.x = NO_LIMIT;
        }
        mat2x3 gradient = mat2x3(u.xyz, v.xyz);
        sum += max(filtered(at, way_across * gradient, way_up * gradient), 0.0) * (1.0 - sum.a);
    }
    return mix(own, sum.rgb + own * (1.0 - sum.a), texture_share);
}
#endif

#endif

