// What the post-processing passes share: a full-screen triangle, and reading reversed-Z depth. Each
// adds its own `main`.

#ifdef VERTEX

void main() {
    gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0);
}

#else

uniform sampler2D depths, normals;
uniform int ssao_stride; // The texels of `depths` along the side of an SSAO texel.
uniform vec2 scale;
uniform vec4 depth_terms;
out vec4 frag_colour;

ivec2 clamp_texel(ivec2 texel, sampler2D picture) {
    return clamp(texel, ivec2(0), textureSize(picture, 0) - 1);
}

// 0 where nothing was drawn, and greater the nearer.
float depth_at(ivec2 texel) {
    return texelFetch(depths, clamp_texel(texel, depths), 0).r;
}

float linear_depth(float depth) {
    return (depth_terms.y - depth * depth_terms.w)
        / (max(depth, 1e-20) * depth_terms.z - depth_terms.x);
}

// The picture's height in the model's units, at this distance.
float height_at(float ahead) {
    return 2.0 * (ahead * depth_terms.z + depth_terms.w) / scale.y;
}

#endif
