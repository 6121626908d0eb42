; ModuleID = 'filter.c'
source_filename = "filter.c"
target datalayout = "e-m:e-p:32:32-Fi8-i64:64-v128:64:128-a:0:32-n32-S64"
target triple = "thumbv6m-unknown-none-eabi"

; Function Attrs: nofree norecurse nosync nounwind optsize memory(read, inaccessiblemem: none)
define dso_local i32 @apply(ptr nocapture noundef readonly %0, ptr nocapture noundef readonly %1, i32 noundef %2) local_unnamed_addr #0 !dbg !9 {
    #dbg_value(ptr %0, !24, !DIExpression(), !33)
    #dbg_value(ptr %1, !25, !DIExpression(), !33)
    #dbg_value(i32 %2, !26, !DIExpression(), !33)
    #dbg_value(i32 0, !27, !DIExpression(), !33)
    #dbg_value(i32 0, !28, !DIExpression(), !34)
  %4 = icmp sgt i32 %2, 0, !dbg !35
  br i1 %4, label %5, label %15, !dbg !36

5:                                                ; preds = %3
  %6 = load i32, ptr %0, align 4, !tbaa !37
  %7 = icmp eq i32 %6, 0
  %8 = getelementptr inbounds i8, ptr %0, i32 4
  br label %9, !dbg !36

9:                                                ; preds = %5, %17
  %10 = phi i32 [ 0, %5 ], [ %19, %17 ]
  %11 = phi i32 [ 0, %5 ], [ %18, %17 ]
    #dbg_value(i32 %10, !28, !DIExpression(), !34)
    #dbg_value(i32 %11, !27, !DIExpression(), !33)
    #dbg_value(i32 0, !30, !DIExpression(), !43)
    #dbg_value(i32 %11, !27, !DIExpression(), !33)
  br i1 %7, label %17, label %12, !dbg !44

12:                                               ; preds = %9
  %13 = load ptr, ptr %8, align 4, !tbaa !45
  %14 = getelementptr i16, ptr %1, i32 %10
  br label %21, !dbg !44

15:                                               ; preds = %17, %3
  %16 = phi i32 [ 0, %3 ], [ %18, %17 ], !dbg !46
  ret i32 %16, !dbg !47

17:                                               ; preds = %21, %9
  %18 = phi i32 [ %11, %9 ], [ %31, %21 ], !dbg !33
  %19 = add nuw nsw i32 %10, 1, !dbg !48
    #dbg_value(i32 %19, !28, !DIExpression(), !34)
    #dbg_value(i32 %18, !27, !DIExpression(), !33)
  %20 = icmp eq i32 %19, %2, !dbg !35
  br i1 %20, label %15, label %9, !dbg !36, !llvm.loop !49

21:                                               ; preds = %12, %21
  %22 = phi i32 [ 0, %12 ], [ %32, %21 ]
  %23 = phi i32 [ %11, %12 ], [ %31, %21 ]
    #dbg_value(i32 %22, !30, !DIExpression(), !43)
    #dbg_value(i32 %23, !27, !DIExpression(), !33)
  %24 = getelementptr inbounds i16, ptr %13, i32 %22, !dbg !52
  %25 = load i16, ptr %24, align 2, !dbg !52, !tbaa !54
  %26 = sext i16 %25 to i32, !dbg !52
  %27 = getelementptr i16, ptr %14, i32 %22, !dbg !56
  %28 = load i16, ptr %27, align 2, !dbg !56, !tbaa !54
  %29 = sext i16 %28 to i32, !dbg !56
  %30 = mul nsw i32 %29, %26, !dbg !57
  %31 = add nsw i32 %30, %23, !dbg !58
    #dbg_value(i32 %31, !27, !DIExpression(), !33)
  %32 = add nuw i32 %22, 1, !dbg !59
    #dbg_value(i32 %32, !30, !DIExpression(), !43)
  %33 = icmp eq i32 %32, %6, !dbg !60
  br i1 %33, label %17, label %21, !dbg !44, !llvm.loop !61
}

attributes #0 = { nofree norecurse nosync nounwind optsize memory(read, inaccessiblemem: none) "frame-pointer"="all" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="cortex-m0" "target-features"="+armv6-m,+soft-float,+strict-align,+thumb-mode,-aes,-bf16,-d32,-dotprod,-fp-armv8,-fp-armv8d16,-fp-armv8d16sp,-fp-armv8sp,-fp16,-fp16fml,-fp64,-fpregs,-fullfp16,-mve,-mve.fp,-neon,-sha2,-vfp2,-vfp2sp,-vfp3,-vfp3d16,-vfp3d16sp,-vfp3sp,-vfp4,-vfp4d16,-vfp4d16sp,-vfp4sp" "use-soft-float"="true" }

!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2, !3, !4, !5, !6, !7}
!llvm.ident = !{!8}

!0 = distinct !DICompileUnit(language: DW_LANG_C11, file: !1, producer: "Debian clang version 19.1.7 (3~deb12u1)", isOptimized: true, runtimeVersion: 0, emissionKind: FullDebug, splitDebugInlining: false, nameTableKind: None)
!1 = !DIFile(filename: "filter.c", directory: ".", checksumkind: CSK_MD5, checksum: "67d0940a51ca59673e63ceb3866bbef9")
!2 = !{i32 7, !"Dwarf Version", i32 5}
!3 = !{i32 2, !"Debug Info Version", i32 3}
!4 = !{i32 1, !"wchar_size", i32 4}
!5 = !{i32 1, !"min_enum_size", i32 4}
!6 = !{i32 7, !"frame-pointer", i32 2}
!7 = !{i32 7, !"debug-info-assignment-tracking", i1 true}
!8 = !{!"Debian clang version 19.1.7 (3~deb12u1)"}
!9 = distinct !DISubprogram(name: "apply", scope: !1, file: !1, line: 5, type: !10, scopeLine: 5, flags: DIFlagPrototyped | DIFlagAllCallsDescribed, spFlags: DISPFlagDefinition | DISPFlagOptimized, unit: !0, retainedNodes: !23)
!10 = !DISubroutineType(types: !11)
!11 = !{!12, !13, !20, !12}
!12 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!13 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !14, size: 32)
!14 = !DIDerivedType(tag: DW_TAG_const_type, baseType: !15)
!15 = distinct !DICompositeType(tag: DW_TAG_structure_type, name: "filter", file: !1, line: 3, size: 64, elements: !16)
!16 = !{!17, !19}
!17 = !DIDerivedType(tag: DW_TAG_member, name: "taps", scope: !15, file: !1, line: 3, baseType: !18, size: 32)
!18 = !DIBasicType(name: "unsigned int", size: 32, encoding: DW_ATE_unsigned)
!19 = !DIDerivedType(tag: DW_TAG_member, name: "weights", scope: !15, file: !1, line: 3, baseType: !20, size: 32, offset: 32)
!20 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !21, size: 32)
!21 = !DIDerivedType(tag: DW_TAG_const_type, baseType: !22)
!22 = !DIBasicType(name: "short", size: 16, encoding: DW_ATE_signed)
!23 = !{!24, !25, !26, !27, !28, !30}
!24 = !DILocalVariable(name: "filter", arg: 1, scope: !9, file: !1, line: 5, type: !13)
!25 = !DILocalVariable(name: "samples", arg: 2, scope: !9, file: !1, line: 5, type: !20)
!26 = !DILocalVariable(name: "count", arg: 3, scope: !9, file: !1, line: 5, type: !12)
!27 = !DILocalVariable(name: "total", scope: !9, file: !1, line: 6, type: !12)
!28 = !DILocalVariable(name: "i", scope: !29, file: !1, line: 7, type: !12)
!29 = distinct !DILexicalBlock(scope: !9, file: !1, line: 7, column: 5)
!30 = !DILocalVariable(name: "k", scope: !31, file: !1, line: 8, type: !18)
!31 = distinct !DILexicalBlock(scope: !32, file: !1, line: 8, column: 9)
!32 = distinct !DILexicalBlock(scope: !29, file: !1, line: 7, column: 5)
!33 = !DILocation(line: 0, scope: !9)
!34 = !DILocation(line: 0, scope: !29)
!35 = !DILocation(line: 7, column: 23, scope: !32)
!36 = !DILocation(line: 7, column: 5, scope: !29)
!37 = !{!38, !39, i64 0}
!38 = !{!"filter", !39, i64 0, !42, i64 4}
!39 = !{!"int", !40, i64 0}
!40 = !{!"omnipotent char", !41, i64 0}
!41 = !{!"Simple C/C++ TBAA"}
!42 = !{!"any pointer", !40, i64 0}
!43 = !DILocation(line: 0, scope: !31)
!44 = !DILocation(line: 8, column: 9, scope: !31)
!45 = !{!38, !42, i64 4}
!46 = !DILocation(line: 6, column: 9, scope: !9)
!47 = !DILocation(line: 9, column: 5, scope: !9)
!48 = !DILocation(line: 7, column: 33, scope: !32)
!49 = distinct !{!49, !36, !50, !51}
!50 = !DILocation(line: 8, column: 96, scope: !29)
!51 = !{!"llvm.loop.mustprogress"}
!52 = !DILocation(line: 8, column: 62, scope: !53)
!53 = distinct !DILexicalBlock(scope: !31, file: !1, line: 8, column: 9)
!54 = !{!55, !55, i64 0}
!55 = !{!"short", !40, i64 0}
!56 = !DILocation(line: 8, column: 83, scope: !53)
!57 = !DILocation(line: 8, column: 81, scope: !53)
!58 = !DILocation(line: 8, column: 59, scope: !53)
!59 = !DILocation(line: 8, column: 49, scope: !53)
!60 = !DILocation(line: 8, column: 32, scope: !53)
!61 = distinct !{!61, !44, !62, !51}
!62 = !DILocation(line: 8, column: 96, scope: !31)
