// What the passes over a whole fine picture share. Each adds its own `main`.

#ifdef VERTEX

void main() {
    gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0);
}

#else

uniform sampler2D depths, normals;
uniform int samples_a_pixel;
uniform vec2 scale;
uniform vec4 depth_map;
out vec4 pixel;

ivec2 within(ivec2 place, sampler2D picture) {
    return clamp(place, ivec2(0), textureSize(picture, 0) - 1);
}

// 0 where nothing was drawn, and greater the nearer.
float depth_at(ivec2 place) {
    return texelFetch(depths, within(place, depths), 0).r;
}

float distance_ahead(float depth) {
    return (depth_map.y - depth * depth_map.w) / (max(depth, 1e-20) * depth_map.z - depth_map.x);
}

// The picture's height in the model's units, at this distance.
float height_at(float ahead) {
    return 2.0 * (ahead * depth_map.z + depth_map.w) / scale.y;
}

#endif
