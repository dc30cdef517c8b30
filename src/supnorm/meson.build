# Meson refuses an absolute path into the source tree, where a virtual environment may be, and there
# is no relative one to another drive.
numpy_headers = run_command(py, '-c', '''
import contextlib, numpy, os
path = numpy.get_include()
with contextlib.suppress(ValueError):
    path = os.path.relpath(path)
print(path)''', check: true).stdout().strip()

numpy = declare_dependency(
  include_directories: include_directories(numpy_headers, is_system: true),
  compile_args: '-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION',
)

modules = {
  '': ['_c_api'],
  '_continuum': ['remez', 'series', 'summits'],
  '_core': [
    'arena',
    'control',
    'conversions',
    'derivatives',
    'functions',
    'gateway',
    'grouped_derivatives',
    'index_sets',
    'line_search',
    'method',
    'pattern',
    'sparse_derivatives',
    'steps',
  ],
  '_engine': ['curvature', 'restoration', 'trust_region', 'variable_sizes', 'watch'],
  '_fit': ['exchange', 'linear_method', 'peaks', 'working_set'],
  '_input': ['sources'],
  '_interior': [
    'barrier',
    'blocks',
    'filter_search',
    'hessian',
    'large_minimax',
    'limited_memory',
    'path',
    'projected',
    'sparse_iterate',
    'sparse_surface',
  ],
  '_intervals': ['branching', 'contractors', 'newton', 'plateau'],
  '_jobs': ['job', 'lanes'],
  '_krylov': [
    'conjugate_gradients',
    'conjugate_residuals',
    'gmres',
    'handover',
    'inner',
    'lanczos',
    'matrix_free_minimum',
    'matrix_free_root',
    'normal_equations',
    'operator',
    'outer',
    'scaling',
  ],
  '_linalg': ['cone_program', 'dense', 'highs', 'quadratic'],
  '_papers/abrham': ['basic_descent', 'basis'],
  '_papers/hrouda': ['descent', 'directions', 'programs'],
  '_papers/mine_ohno_noda': ['kuhn_tucker'],
  '_papers/zukhovitskii': ['convex_descent', 'direction', 'linear_descent'],
  '_program': [
    'corners',
    'searches',
    'holds',
    'level_method',
    'minimum_judge',
    'optimality',
    'program',
    'subproblem',
    'surface',
    'units',
    'way_down',
  ],
  '_roots': [
    'brackets',
    'cascade',
    'dense_inverse',
    'dense_newton',
    'dense_search',
    'exact_zeros',
    'fallbacks',
    'marquardt',
    'noise',
    'probe',
    'root_judge',
    'search',
    'second_witness',
    'sparse_newton',
    'sparse_search',
    'transient',
  ],
  '_symbolic': ['calculus', 'enclosure', 'graph', 'tape', 'tape_function'],
  '_symbolic/text': ['parser', 'tokens'],
}

sources = []
c_names = []
folders = ['_cli', '_output', '_papers', '_symbolic/tracing']
not_installed = [
  'meson.build',
  '_core/constants.pxd',
  '_core/vector.pxd',
  '_core/version.py.in',
  '_intervals/boxes.pxd',
]
foreach folder, names : modules
  folders += folder
  foreach name : names
    sources += files(folder / name + '.pyx')
    c_names += (folder / name).underscorify() + '.c'
    not_installed += [folder / name + '.pyx', folder / name + '.pxd']
  endforeach
endforeach

translated = custom_target(
  'translated',
  input: sources,
  output: c_names,
  depfile: 'translated.d',
  command: [
    py, files('../../tools/translate.py'),
    '--sources', '@INPUT@',
    '--outputs', '@OUTPUT@',
    '--depfile', '@DEPFILE@',
    '--checked', get_option('checked').to_int().to_string(),
  ],
)

index = 0
foreach folder, names : modules
  foreach name : names
    py.extension_module(
      name,
      translated[index],
      dependencies: [kernels, numpy],
      include_directories: 'include',
      subdir: 'supnorm' / folder,
      install: true,
    )
    index += 1
  endforeach
endforeach

# Cython's memoryview code, compiled once instead of into every module.
py.extension_module(
  'cython_runtime',
  custom_target(
    output: 'cython_runtime.c',
    command: [py, '-m', 'cython', '-3', '--generate-shared', '@OUTPUT@'],
  ),
  subdir: 'supnorm/_core',
  install: true,
)

py.install_sources(
  configure_file(
    input: '_core/version.py.in',
    output: 'version.py',
    configuration: {'VERSION': meson.project_version()},
  ),
  subdir: 'supnorm/_core',
)

caches = []
foreach folder : folders
  caches += folder / '__pycache__'
endforeach

install_subdir(
  '.',
  install_dir: py.get_install_dir() / 'supnorm',
  strip_directory: true,
  exclude_files: not_installed,
  exclude_directories: caches,
  install_tag: 'python-runtime',
)
