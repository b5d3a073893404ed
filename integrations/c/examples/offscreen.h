/* OpenGL ES 3 without a window, where an engine has its own. On any failure, these print why and exit. */
#ifndef OFFSCREEN_H
#define OFFSCREEN_H

#include <GLES3/gl3.h>

/* Makes a context current, with a framebuffer that has colour and depth. */
void offscreen_open(int width, int height);

/* Links a program of GLSL ES 3.00. `library` goes in front of the vertex shader. */
GLuint offscreen_program(const char *library, const char *vertex_shader, const char *fragment_shader);

/* Writes the framebuffer as a PPM picture. */
void offscreen_save(const char *path);

void offscreen_close(void);

#endif
